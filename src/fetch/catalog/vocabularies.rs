//! Finds the datasets among the triples of a catalogue, in VoID, DCAT and schema.org.

use std::collections::{BTreeMap, BTreeSet};

use super::statements::{Object, Statements};
use super::{Access, Listing, Offer};
use crate::settings::config::About;

const DATASETS: &str = "void:Dataset void:Linkset dcat:Dataset dcat:DatasetSeries schema:Dataset";
const CATALOGUES: &str = "dcat:Catalog schema:DataCatalog";
const TITLE: &str = "dct:title schema:name rdfs:label foaf:name skos:prefLabel";
const DESCRIPTION: &str = "dct:description schema:description rdfs:comment";
const LICENCE: &str = "dct:license schema:license cc:license";
const HOMEPAGE: &str = "foaf:homepage dcat:landingPage schema:url foaf:page";
const FORMAT: &str = "dcat:mediaType dct:format schema:encodingFormat schema:fileFormat";
/// The standards that a distribution or a service follows, one of which may be SPARQL.
const STANDARD: &str = "dct:conformsTo dct:type schema:usageInfo dcat:endpointDescription";
/// What a node that stands for a format or a licence is called.
const VALUE: &str =
    "rdf:value rdfs:label skos:prefLabel skos:notation dct:identifier dct:title schema:name";
const ENDPOINT: &str = "dcat:endpointURL sd:endpoint";

/// Every dataset, and every service that belongs to none.
pub(super) fn listings(statements: &Statements) -> Vec<Listing> {
    let mut subsets = BTreeMap::<&str, Vec<String>>::new();
    let downwards = statements.pairs("void:subset dct:hasPart schema:hasPart");
    let upwards = statements.pairs("dct:isPartOf schema:isPartOf dcat:inSeries");
    for (whole, subset) in downwards.chain(upwards.map(|(subset, whole)| (whole, subset))) {
        subsets.entry(whole).or_default().push(subset.to_owned());
    }
    let mut services = BTreeMap::<&str, Vec<&str>>::new();
    for (service, dataset) in statements.pairs("dcat:servesDataset") {
        services.entry(dataset).or_default().push(service);
    }
    let objects = |predicates| BTreeSet::from_iter(statements.pairs(predicates).map(|it| it.1));
    let listed = objects("dcat:dataset schema:dataset");
    let partitions = objects("void:classPartition void:propertyPartition");
    let mut attached = objects("dcat:accessService dcat:distribution schema:distribution");
    attached.extend(services.values().flatten());

    let mut ids = BTreeSet::from_iter(statements.subjects());
    ids.extend(listed.iter().chain(services.keys()));
    let listing = |id: &str| {
        let mut offers = own_offers(statements, id);
        for service in services.get(id).into_iter().flatten() {
            offers.extend(service_offers(statements, service, &[]));
        }
        if !attached.contains(id) {
            offers.extend(service_offers(statements, id, &[]));
        }
        let is_dataset = statements.is_a(id, DATASETS) || listed.contains(id);
        // The distributions of a catalogue hold the catalogue, and not the data that it lists.
        let is_catalogue = statements.is_a(id, CATALOGUES);
        let is_listed = !offers.is_empty() || (is_dataset && !partitions.contains(id));
        (is_listed && !is_catalogue).then(|| Listing {
            id: id.to_owned(),
            about: about(statements, id),
            offers,
            subsets: subsets.get(id).cloned().unwrap_or_default(),
        })
    };
    ids.into_iter().filter_map(listing).collect()
}

/// The catalogues that this one names as its parts without saying what they list.
pub(super) fn other_catalogues(statements: &Statements) -> BTreeSet<&str> {
    let parts = statements.pairs("dct:hasPart schema:hasPart");
    let parts = parts.filter(|(_, part)| statements.is_a(part, CATALOGUES));
    let named = statements.pairs("dcat:catalog").chain(parts).map(|it| it.1);
    let content = "dcat:dataset schema:dataset dcat:catalog dcat:service dct:hasPart";
    named
        .filter(|it| statements.objects(it, content).next().is_none())
        .collect()
}

fn about(statements: &Statements, id: &str) -> About {
    let mut pages = statements.objects(id, HOMEPAGE).map(|it| &it.text);
    About {
        title: text(statements, id, TITLE),
        description: text(statements, id, DESCRIPTION),
        licence: licence(statements, id),
        homepage: pages.find(|url| About::is_homepage(url)).cloned(),
    }
}

/// A literal of the first of `predicates` that has one: in English, else untagged, else any.
fn text(statements: &Statements, id: &str, predicates: &str) -> Option<String> {
    let rank = |object: &&Object| match object.language.as_deref() {
        Some(tag) if tag.split('-').next() == Some("en") => 0,
        None => 1,
        Some(_) => 2,
    };
    predicates.split_whitespace().find_map(|predicate| {
        let objects = statements.objects(id, predicate);
        let texts = objects.filter(|it| it.is_literal && !it.text.trim().is_empty());
        Some(texts.min_by_key(rank)?.text.clone())
    })
}

fn licence(statements: &Statements, id: &str) -> Option<String> {
    statements.objects(id, LICENCE).find_map(|licence| {
        if !licence.is_blank {
            return Some(licence.text.clone());
        }
        let url = statements
            .objects(&licence.text, "schema:url")
            .find(|it| !it.is_blank);
        url.map(|url| url.text.clone())
            .or_else(|| text(statements, &licence.text, VALUE))
    })
}

/// The names of the formats of `id`, and of the standards that it follows if they are SPARQL.
fn formats(statements: &Statements, id: &str) -> Vec<String> {
    let names = |predicates| {
        statements.objects(id, predicates).flat_map(|object| {
            let values = statements
                .objects(&object.text, VALUE)
                .filter(|_| !object.is_literal);
            let values = values.collect::<Vec<_>>();
            // A node that has a value is known by that. Its own name may be a random one.
            let is_opaque =
                object.is_blank || (!values.is_empty() && !object.text.starts_with("http"));
            let own = Some(object).filter(|_| !is_opaque);
            own.into_iter()
                .chain(values)
                .filter(|it| !it.is_blank)
                .map(|it| it.text.clone())
        })
    };
    let is_sparql = statements.is_a(id, "sd:Service")
        || names(STANDARD).any(|name| name.to_lowercase().contains("sparql"));
    names(FORMAT)
        .chain(is_sparql.then(|| "api/sparql".to_owned()))
        .collect()
}

/// An offer of `address`, as the node `id` describes it.
fn offer(statements: &Statements, id: &str, address: &Object, access: Access) -> Offer {
    Offer {
        url: statements.url(address),
        access,
        formats: formats(statements, id),
        title: text(statements, id, TITLE),
        licence: licence(statements, id),
    }
}

/// The dumps, endpoints and distributions that a dataset names.
fn own_offers(statements: &Statements, id: &str) -> Vec<Offer> {
    let mut offers = Vec::new();
    for (predicate, access) in [
        ("void:dataDump", Access::Dump),
        ("void:sparqlEndpoint", Access::Endpoint),
    ] {
        let addresses = statements.objects(id, predicate);
        offers.extend(addresses.map(|it| offer(statements, &it.text, it, access)));
    }
    for distribution in statements.objects(id, "dcat:distribution schema:distribution") {
        offers.extend(distribution_offers(statements, distribution));
    }
    offers
}

fn distribution_offers(statements: &Statements, distribution: &Object) -> Vec<Offer> {
    let id = &distribution.text;
    let at = |predicates, access| {
        let addresses = statements.objects(id, predicates);
        Vec::from_iter(addresses.map(|address| offer(statements, id, address, access)))
    };
    let mut offers = at("dcat:downloadURL schema:contentUrl", Access::Download);
    let stated = formats(statements, id);
    for service in statements.objects(id, "dcat:accessService") {
        let through = service_offers(statements, &service.text, &stated).into_iter();
        offers.extend(through.map(|offer| Offer {
            licence: licence(statements, id).or(offer.licence),
            ..offer
        }));
    }
    // Beside a download or a service, an access URL is the same address or a page about it.
    if offers.is_empty() {
        offers = at("dcat:accessURL schema:url", Access::Any);
    }
    if offers.is_empty() {
        offers = service_offers(statements, id, &[]);
    }
    // A distribution is sometimes given as nothing but the address of its file.
    if offers.is_empty() && !distribution.is_blank {
        offers.push(offer(statements, id, distribution, Access::Any));
    }
    offers
}

/// The endpoints of a data service. `stated` are the formats of the distribution that it serves.
fn service_offers(statements: &Statements, id: &str, stated: &[String]) -> Vec<Offer> {
    let offers = statements.objects(id, ENDPOINT).map(|address| {
        let mut offer = offer(statements, id, address, Access::Service);
        offer.formats.extend_from_slice(stated);
        offer
    });
    offers.collect()
}
