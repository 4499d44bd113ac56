//! Are the plans those of brute force, whatever is stored?

use super::*;

#[test]
fn plans_equal_brute_force_and_each_model_contains_the_last() {
    let mut random = Rng::with_seed(1);
    let mut differences = [0; 3];
    for (federation, most_keywords) in federations(&mut random) {
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), &budget("none"));
        for _ in 0..10 {
            let count = random.usize(1..=most_keywords + 1).min(most_keywords);
            let keywords = random_keywords(&mut random, count);
            let d_max = random.u8(0..=4);
            let is_scoped = random.u8(..3) == 0;
            let (scope, left_out): (Vec<_>, Vec<_>) =
                (0..federation.sources.len()).partition(|_| !is_scoped || random.bool());
            let exclude = left_out.into_iter().map(source_name).collect_vec();
            let plans = MODELS.map(|model| {
                let options = RouteOptions {
                    d_max: Some(d_max),
                    exclude: exclude.clone(),
                    ..all_plans(model)
                };
                let routing = index.route(&keywords, &options).unwrap();
                let expected = brute_force(&federation, &keywords, &scope, model, d_max);
                assert_eq!(plans_of(&routing), expected, "{keywords:?} {options:?}");
                assert!(routing.plans.is_sorted_by_key(|plan| plan.distance));
                for plan in routing.plans.iter().filter(|_| model == Model::E).take(20) {
                    check_witness(&federation, &keywords, plan);
                    assert!(
                        plan.via
                            .iter()
                            .flatten()
                            .all(|source| !exclude.contains(source))
                    );
                }
                BTreeSet::from_iter(expected.into_keys())
            });
            for (pair, differences) in plans.windows(2).zip(&mut differences) {
                assert!(pair[0].is_subset(&pair[1]));
                *differences += usize::from(pair[0] != pair[1]);
            }
        }
    }
    assert!(
        differences.iter().all(|&count| count > 0),
        "{differences:?}"
    );
}

#[test]
fn results_are_the_same_with_no_some_and_all_pairs_stored() {
    let mut random = Rng::with_seed(2);
    let mut partly = PostingCounts::default();
    for (federation, most_keywords) in federations(&mut random).into_iter().take(10) {
        let folders = [(); 3].map(|()| tempdir().unwrap());
        let budgets = folders.iter().zip(["none", "12 KiB", "all"]);
        let indexes = budgets
            .map(|(folder, size)| federation.index(folder.path(), &budget(size)))
            .collect_vec();
        for model in [Model::E, Model::S, Model::D].repeat(8) {
            let count = random.usize(2..=most_keywords + 1).min(8);
            let keywords = random_keywords(&mut random, count);
            let rank = if random.bool() {
                Rank::Distance
            } else {
                Rank::Relevance
            };
            let options = RouteOptions {
                rank,
                k: 40,
                d_max: Some(random.u8(0..=4)),
                ..all_plans(model)
            };
            let routings = indexes
                .iter()
                .map(|index| index.route(&keywords, &options).unwrap())
                .collect_vec();
            for routing in &routings[1..] {
                assert_eq!(
                    (&routing.plans, &routing.reason),
                    (&routings[0].plans, &routings[0].reason)
                );
            }
            assert_eq!(routings[0].postings.stored, 0);
            partly.stored += routings[1].postings.stored;
            partly.derived += routings[1].postings.derived;
            if keywords.iter().all(|keyword| !keyword.contains(' ')) {
                assert_eq!(routings[2].postings.derived, 0);
            }
        }
    }
    assert!(partly.stored > 0 && partly.derived > 0, "{partly:?}");
}

/// The plans before they are described, as only the description may need links.
fn plans_without_links(index: &Index, keywords: &[String], options: &RouteOptions) -> Plans {
    let generation = index.generation();
    let asked = keywords.iter().map(String::as_str).collect_vec();
    let matcher = options.matcher(generation);
    let keywords =
        Keyword::look_up_all(generation, &Scope::All, &matcher.terms(&asked).unwrap()).unwrap();
    let deadline = Deadline::after(Instant::now(), options.timeout, &options.cancel);
    let query = Query {
        generation,
        options,
        keywords,
        d_max: 4,
        deadline,
        uses_stored: true,
        finds_links: false,
        near: NearPairs::default(),
        obscurities: RefCell::default(),
    };
    let mut trace = Trace::default();
    let complete = generation.search(&Scope::All, |mut searcher| {
        find_plans(&query, &mut searcher, &mut trace)
    });
    assert!(complete.unwrap());
    let plan = |found: &Found| {
        let names = found.sources.iter().map(|it| source_name(it.index()));
        (names.collect(), Some(found.distance))
    };
    trace.found.iter().map(plan).collect()
}

#[test]
fn with_all_pairs_stored_plans_need_no_adjacency() {
    let mut random = Rng::with_seed(3);
    for (federation, most_keywords) in federations(&mut random).into_iter().step_by(2) {
        let folder = tempdir().unwrap();
        let mut index = federation.index(folder.path(), &budget("all"));
        index
            .generation_mut()
            .graph
            .forget_links(&folder.path().join("no-links"))
            .unwrap();
        for model in [Model::E, Model::S, Model::D].repeat(3) {
            let keywords = random_keywords(&mut random, most_keywords);
            let keywords = keywords
                .iter()
                .map(|keyword| keyword[..5].to_owned())
                .collect_vec();
            let expected = brute_force(
                &federation,
                &keywords,
                &Vec::from_iter(0..federation.sources.len()),
                model,
                4,
            );
            assert_eq!(
                plans_without_links(&index, &keywords, &all_plans(model)),
                expected
            );
        }
    }
}
