//! Reads the catalogues that are plain JSON: the answers of CKAN's API, and `data.json` files.

use serde_json::Value;
use url::Url;

use super::{Access, Listing, Offer, resolve};
use crate::base::error::{Error, Result};
use crate::settings::config::About;

/// One answer or file.
pub(super) struct JsonPage {
    pub listings: Vec<Listing>,
    /// How many datasets a search found on all its pages.
    pub total: Option<u64>,
}

/// Reads the page whose base is `base`. It returns `None` for JSON of any other kind.
pub(super) fn read(json: &Value, base: &Url) -> Result<Option<JsonPage>> {
    if json["success"] == false {
        let kind = text(&json["error"], "__type").unwrap_or_else(|| "an error".to_owned());
        return Err(Error::input(format_args!(
            "CKAN answered with {kind:?}; check the URL"
        )));
    }
    let result = json.get("result").unwrap_or(json);
    let is_data_json = json["@context"]
        .as_str()
        .map_or(json.get("@context").is_none(), |it| {
            it.contains("project-open-data")
        });
    let datasets = match (result, &result["results"], &json["dataset"]) {
        (_, _, Value::Array(datasets)) if is_data_json => &datasets[..],
        _ if json.get("@context").is_some() => return Ok(None),
        (_, Value::Array(packages), _) => packages,
        _ if result["resources"].is_array() => std::slice::from_ref(result),
        (Value::Array(names), ..) if names.first().is_some_and(Value::is_string) => {
            return Err(Error::input(
                "this is a list of names; give the URL of CKAN's package_search or package_show",
            ));
        }
        (Value::Array(all), ..) if all.iter().any(is_plain_dataset) => all,
        _ => return Ok(None),
    };
    Ok(Some(JsonPage {
        listings: datasets.iter().map(|it| listing(it, base)).collect(),
        total: result["count"].as_u64(),
    }))
}

fn is_plain_dataset(json: &Value) -> bool {
    json.get("@context").is_none()
        && (json["resources"].is_array() || json["distribution"].is_array())
}

/// The first text under one of `keys`, which have spaces between them. Of a text in several
/// languages, it is the English one or else any.
fn text(json: &Value, keys: &str) -> Option<String> {
    keys.split(' ').find_map(|key| {
        let translations = json[key].as_object().into_iter().flat_map(|it| it.values());
        let all = [&json[key], &json[key]["en"]]
            .into_iter()
            .chain(translations);
        all.filter_map(Value::as_str)
            .find(|it| !it.trim().is_empty())
            .map(str::to_owned)
    })
}

fn listing(dataset: &Value, base: &Url) -> Listing {
    let files = ["resources", "distribution"].map(|key| dataset[key].as_array());
    let offer = |file: &Value| {
        let download = text(file, "downloadURL download_url");
        let access = if download.is_some() {
            Access::Download
        } else {
            Access::Any
        };
        let formats = [
            "format",
            "mimetype",
            "mimetype_inner",
            "mediaType",
            "media_type",
        ];
        Some(Offer {
            url: resolve(base, &download.or_else(|| text(file, "url accessURL"))?),
            access,
            formats: formats.iter().filter_map(|key| text(file, key)).collect(),
            title: text(file, "name title"),
            licence: text(file, "license"),
        })
    };
    let licence = text(dataset, "license_url license license_title license_id");
    Listing {
        id: text(dataset, "id identifier name").unwrap_or_else(|| dataset.to_string()),
        about: About {
            title: text(dataset, "title title_translated name"),
            description: text(dataset, "notes notes_translated description"),
            licence: licence.filter(|_| dataset["license_id"] != "notspecified"),
            homepage: text(dataset, "url landingPage"),
        },
        offers: files
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(offer)
            .collect(),
        subsets: Vec::new(),
    }
}
