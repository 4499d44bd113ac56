use std::collections::BTreeSet;
use std::fs;

use super::*;
use crate::ErrorKind;

fn round_trip(write: impl FnOnce(&mut FileWriter) -> crate::Result<()>) -> MappedFile {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let mut writer = FileWriter::create(&path).unwrap();
    write(&mut writer).unwrap();
    assert_eq!(writer.finish().unwrap(), fs::metadata(&path).unwrap().len());
    MappedFile::open(&path).unwrap()
}

fn random_texts(random: &mut fastrand::Rng, count: usize) -> Vec<String> {
    let mut text = || {
        (0..random.usize(..9))
            .filter_map(|_| random.choice(['a', 'b', 'é', 'è', '\0']))
            .collect()
    };
    (0..count).map(|_| text()).collect()
}

#[test]
fn packed_columns_of_every_width_keep_their_values() {
    let mut random = fastrand::Rng::with_seed(1);
    for width in 0..=56 {
        let values: Vec<u64> = (0..random.usize(..900))
            .map(|_| random.u64(..1 << width))
            .collect();
        let file = round_trip(|file| Packed::write(file, "values", values.iter().copied()));
        let column = Packed::open(&file, "values").unwrap();
        let read: Vec<u64> = (0..column.len())
            .map(|at| column.get(at).unwrap())
            .collect();
        assert_eq!(read, values);
        assert!(column.get(values.len()).is_err());
    }
}

#[test]
fn a_dictionary_equals_a_sorted_set() {
    let mut random = fastrand::Rng::with_seed(2);
    for count in [0, 1, 16, 17, 700] {
        let sorted = Vec::from_iter(BTreeSet::from_iter(random_texts(&mut random, count)));
        let file =
            round_trip(|file| Dictionary::write(file, "d", sorted.iter().map(String::as_str)));
        let dictionary = Dictionary::open(&file, "d").unwrap();
        for (place, text) in sorted.iter().enumerate() {
            assert_eq!(&dictionary.get(place).unwrap(), text);
        }
        for text in sorted.iter().chain(&random_texts(&mut random, 200)) {
            assert_eq!(
                dictionary.find(text).unwrap(),
                sorted.binary_search(text).ok()
            );
        }
    }
}

#[test]
fn merging_reports_each_string_once_with_its_holders() {
    let lists = [vec!["", "b", "c"], vec![], vec!["a", "c"]];
    let files = lists.map(|list| round_trip(|file| Dictionary::write(file, "d", list.into_iter())));
    let dictionaries = files
        .each_ref()
        .map(|file| Dictionary::open(file, "d").unwrap());
    let mut seen = Vec::new();
    merge(&dictionaries, |text, holders| {
        seen.push(format!("{}{holders:?}", String::from_utf8_lossy(text)));
        Ok(())
    })
    .unwrap();
    assert_eq!(
        seen,
        ["[(0, 0)]", "a[(2, 0)]", "b[(0, 1)]", "c[(0, 2), (2, 1)]"]
    );
}

#[test]
fn texts_are_read_in_any_order() {
    let mut random = fastrand::Rng::with_seed(3);
    let texts = random_texts(&mut random, 3000);
    let file =
        round_trip(|file| Texts::write(file, "t", (0..).zip(texts.iter().map(String::as_str))));
    let stored = Texts::open(&file, "t").unwrap();
    let mut reader = stored.reader();
    for number in (0..500).map(|_| random.usize(..texts.len())) {
        assert_eq!(
            reader.get(number).unwrap(),
            (number as u32, texts[number].as_str())
        );
    }
    assert!(reader.get(texts.len()).is_err());
}

#[test]
fn any_damaged_byte_or_cut_is_an_error_that_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("column");
    let mut writer = FileWriter::create(&path).unwrap();
    Array::write(&mut writer, "values", &Vec::from_iter(0..1100)).unwrap();
    writer.finish().unwrap();
    let sound = fs::read(&path).unwrap();
    for at in (0..sound.len()).filter(|at| at % 97 == 0 || *at > 4380) {
        let mut flipped = sound.clone();
        flipped[at] ^= 4;
        for damaged in [&flipped, &sound[..at]] {
            fs::write(&path, damaged).unwrap();
            let read = MappedFile::open(&path)
                .and_then(|file| Array::open(&file, "values")?.all().map(drop));
            let error = read.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Corruption, "byte {at}");
            assert!(error.to_string().contains("column"));
        }
    }
}

#[test]
fn a_generation_stays_while_it_is_read() {
    let root = tempfile::tempdir().unwrap();
    let folder = Folder::new(root.path()).unwrap();
    let lock = folder.lock().unwrap();
    let refusal = folder.lock().err().unwrap().to_string();
    assert!(refusal.contains(&std::process::id().to_string()));
    lock.publish(&1, Some(lock.draft(None).unwrap())).unwrap();
    let lease = folder.lease(1).unwrap();
    lock.publish(&2, Some(lock.draft(Some(1)).unwrap()))
        .unwrap();
    lock.remove_unread(&[2]).unwrap();
    assert!(folder.generation(1).exists());
    drop(lease);
    lock.remove_unread(&[2]).unwrap();
    assert!(folder.lease(1).unwrap().is_none());
    assert_eq!(folder.manifest().unwrap(), Some(2));
}

#[test]
fn a_later_format_is_refused_with_what_to_do() {
    let root = tempfile::tempdir().unwrap();
    let content = "keyroute index, format 99\n{}";
    let checksum = xxhash_rust::xxh3::xxh3_64(content.as_bytes());
    fs::write(
        root.path().join("MANIFEST"),
        format!("{content}\n{checksum:016x}\n"),
    )
    .unwrap();
    let error = Folder::new(root.path())
        .unwrap()
        .manifest::<u32>()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Version);
    assert!(error.to_string().contains("upgrade keyroute"));
}

#[test]
fn a_buffer_past_its_memory_lies_in_a_file_and_keeps_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let is_mapped = || {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        maps.contains(folder.path().to_str().unwrap())
    };
    let memory = Memory::new(Some(10_000), folder.path());
    memory.govern_this_thread();
    let mut buffer = Buffer::from_iter(0..500_u32);
    assert!(!is_mapped());
    buffer.extend(500..1_000_000);
    assert!(is_mapped());
    assert!(memory.trim().is_some());
    buffer.sort_runs_by_key(|&number| std::cmp::Reverse(number));
    assert!(buffer.into_iter().eq((0..1_000_000).rev()));
    assert!(!is_mapped() && memory.reserve(10_000 / 3));
}

#[test]
fn merged_runs_give_each_key_once_with_all_its_values() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(7);
    let mut expected = std::collections::BTreeMap::<Vec<u8>, Vec<u8>>::new();
    let write = |(number, records): (usize, usize)| {
        let key = |_| vec![b'a' + random.u8(..3); random.usize(..200)];
        let keys = std::collections::BTreeSet::from_iter((0..records).map(key));
        let mut encoder = RunEncoder::default();
        let mut bytes = Vec::new();
        for key in keys {
            // The longest values span several reads.
            let value = vec![number as u8; [0, 1, 300, 70_000][random.usize(..4)]];
            bytes.extend(encoder.head(&key, value.len()));
            bytes.extend(&value);
            expected.entry(key).or_default().extend(value);
        }
        let path = folder.path().join(number.to_string());
        std::fs::write(&path, bytes).unwrap();
        path
    };
    let paths = Vec::from_iter([150, 0, 1, 150].into_iter().enumerate().map(write));
    let mut merged = Vec::new();
    let collect = |key: &[u8], values: &[u8]| {
        merged.push((key.to_vec(), values.to_vec()));
        Ok(())
    };
    merge_runs(&paths, collect).unwrap();
    assert!(merged == Vec::from_iter(expected));

    let whole = std::fs::read(&paths[0]).unwrap();
    std::fs::write(&paths[0], &whole[..whole.len() - 1]).unwrap();
    assert!(read_run(&paths[0], |_, _| Ok(())).is_err());
}
