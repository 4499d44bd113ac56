//! Queries that pass through a node with very many links.

use itertools::Itertools;

use super::run;
use crate::base::deadline::Deadline;
use crate::index::testing::Indexed;
use crate::questions::query::Evaluation;
use crate::questions::route::RouteOptions;
use crate::questions::sparql::SparqlMethod;

const MEMBERS: usize = 20_000;

#[test]
fn a_query_leads_into_a_hub_but_not_out_of_it() {
    let crowd = (0..MEMBERS).map(|number| format!(":m{number} :in :hub ; :has :t{number} ."));
    let indexed = Indexed::new(&format!(
        r#"{} :t1 :name "otter" . :t2 :name "otter" . :t3 :name "heron" . :t4 :name "stoat" ."#,
        crowd.format(" ")
    ));
    let generation = indexed.generation();
    let options = RouteOptions::default();
    let scope = generation.scope(&[], &[]).unwrap();
    for method in [SparqlMethod::Summary, SparqlMethod::Paths] {
        for keywords in [&["otter", "heron"][..], &["otter", "heron", "stoat"]] {
            let query = &run(&indexed, keywords, method, 1).queries[0];
            let deadline =
                Deadline::after(std::time::Instant::now(), options.timeout, &options.cancel);
            // Reading the hub's links even once would use up this allowance.
            let evaluation = Evaluation {
                generation,
                scope: &scope,
                deadline,
                max_steps: MEMBERS as u64 / 2,
                orders_joins: false,
            };
            for sparql in [&query.local, &query.sparql] {
                let found = evaluation.rows(sparql).expect(sparql);
                assert_eq!(found.rows.len(), 2, "{sparql}");
            }
        }
    }
}
