//! Times the loops that a build and a query spend most of their time in, on generated data.
//!
//! `cargo bench --features inner-loops --bench inner_loops`

use criterion::Criterion;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().configure_from_args();
    let folder = tempfile::tempdir()?;
    keyroute::inner_loops::each(folder.path(), &mut |name, work| {
        criterion.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
    })?;
    criterion.final_summary();
    Ok(())
}
