//! Builds the path index of every source, and times each query on the one with the most paths.

use serde_json::Value;

use crate::Result;
use crate::queries::time;
use crate::server::Server;

const SAMPLES: usize = 200;

pub fn time_all(server: &Server, sources: &[&str]) -> Result<()> {
    let mut built = Vec::new();
    for source in sources {
        match server.ask("templates", &[("source", source)]) {
            Ok(result) => built.push(result),
            Err(error) => println!("  {source}: {error}"),
        }
    }
    let figure = |result: &Value, path| result.pointer(path).and_then(Value::as_f64).unwrap_or(0.0);
    let sum = |path| built.iter().map(|result| figure(result, path)).sum::<f64>();
    let having = |path| {
        built
            .iter()
            .filter(|result| figure(result, path) > 0.0)
            .count()
    };
    let most = |path| {
        built
            .iter()
            .max_by(|a, b| figure(a, path).total_cmp(&figure(b, path)))
            .ok_or("nothing was built")
    };
    let slowest = most("/built/took_ms")?;
    let largest = most("/index/paths")?;
    println!(
        "path indexes: {} built, {} refused; {} cut, of which {} leave out {} triples",
        built.len(),
        sources.len() - built.len(),
        having("/index/cut_paths"),
        having("/index/triples_left_out"),
        sum("/index/triples_left_out")
    );
    println!(
        "  in all: {} paths, {} bytes, {:.1} s",
        sum("/index/paths"),
        sum("/built/bytes"),
        sum("/built/took_ms") / 1e3
    );
    println!("  slowest: {} {}", slowest["source"], slowest["built"]);
    println!("  largest: {} {}", largest["source"], largest["index"]);
    time_queries(
        server,
        largest["source"].as_str().unwrap_or_default(),
        figure(largest, "/index/paths") as u32,
    )
}

/// Each is asked about paths drawn at random, and a node drawn from each.
fn time_queries(server: &Server, source: &str, paths: u32) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut sample = || -> Result<[String; 5]> {
        let [id, other] = [(); 2].map(|()| random.u32(1..=paths).to_string());
        let mut result = server.ask("paths", &[("source", source), ("path", &id)])?;
        let nodes: Vec<String> = serde_json::from_value(result["paths"][0]["nodes"].take())?;
        let any = &nodes[random.usize(..nodes.len())];
        let last = &nodes[nodes.len() - 1];
        let word = last
            .rsplit(|letter: char| !letter.is_alphanumeric())
            .find(|word| !word.is_empty());
        Ok([
            id,
            other,
            any.clone(),
            last.clone(),
            word.unwrap_or("a").to_owned(),
        ])
    };
    let samples = (0..SAMPLES).map(|_| sample()).collect::<Result<Vec<_>>>()?;
    let queries: [(&str, &[(&str, usize)]); 7] = [
        ("NQ", &[("through", 2)]),
        ("FNQ", &[("ending_at", 3)]),
        ("PQ", &[("path", 0)]),
        ("PIQ", &[("path", 0), ("meets", 1)]),
        ("PIRQ", &[("meeting", 0)]),
        ("PCQ", &[("path", 0), ("after", 2)]),
        ("a keyword", &[("q", 4)]),
    ];
    for (name, parameters) in queries {
        let fitting = Vec::from_iter(
            samples
                .iter()
                .filter(|sample| sample.iter().all(|part| part.len() <= 1000)),
        );
        time(name, &fitting, |sample| {
            let asked = parameters
                .iter()
                .map(|&(name, place)| (name, sample[place].as_str()));
            server.time("paths", &Vec::from_iter(asked.chain([("source", source)])))
        })?;
    }
    let pairs = Vec::from_iter(
        samples
            .chunks_exact(2)
            .take(10)
            .map(|pair| format!("{} {}", pair[0][4], pair[1][4])),
    );
    time("two keywords", &pairs, |words| {
        server.time("paths", &[("source", source), ("q", words)])
    })
}
