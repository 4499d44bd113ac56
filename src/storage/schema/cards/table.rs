//! Stores the cards side by side, each field in as many bits as its largest value needs.

use super::card::{ThingId, ThingNodes};
use super::row::{Row, Tie};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::storage::store::{
    Array, Buffer, FileWriter, MappedFile, Section, SpillMap, prefix_sums,
};

/// A row is stored as its name, the number of its tie, and its sort.
const FIELDS: usize = 3;

/// The cards of all nodes, and the nodes of all things.
pub(crate) struct CardTable {
    rows: Section,
    widths: [usize; FIELDS],
    /// The literals of all sources are numbered in one run, from 1. This has where each source's start.
    name_starts: Vec<u64>,
    /// The class and the bits of each *sort* of card. Few of their combinations occur, so a row only points to one.
    sorts: Array,
    /// For each thing of more than two nodes, their number and then their ids.
    members: Array,
}

impl CardTable {
    /// `rows` has one for each id, and every node of a thing is [`Tie::In`] it.
    pub(crate) fn write(file: &mut FileWriter, rows: &mut [Row], sources: usize) -> Result<()> {
        Array::write(file, "things", &list_things(rows))?;
        let (sorts, sort_of) = list_sorts(rows);
        Array::write(file, "cards.sorts", sorts.as_flattened())?;
        let mut name_starts = vec![0_u64; sources + 1];
        for row in rows.iter() {
            let count = &mut name_starts[row.source as usize];
            *count = (*count).max(u64::from(row.literal) + 1);
        }
        name_starts[0] = 1;
        prefix_sums(&mut name_starts);
        let fields = |(row, &sort): (&Row, &u32)| {
            let start = (row.source as usize).checked_sub(1);
            let name = start.map_or(0, |source| name_starts[source] + u64::from(row.literal));
            [name, row.other.into(), sort.into()]
        };
        let packed = || rows.iter().zip(&sort_of).map(fields);
        let all_bits = packed().fold([0; FIELDS], |all, fields| {
            std::array::from_fn(|field| all[field] | fields[field])
        });
        let widths = all_bits.map(|bits: u64| (u64::BITS - bits.leading_zeros()) as usize);
        // Eight spare bytes let any field be read or written as one 64-bit word.
        let length = rows.len() * widths.iter().sum::<usize>() / 8 + 9;
        let mut bytes = Buffer::filled(0_u8, length);
        let mut at = 0;
        let mut pending = 0_u64;
        let mut pending_bits = 0;
        for fields in packed() {
            for (value, width) in fields.into_iter().zip(widths) {
                pending |= value << pending_bits;
                pending_bits += width;
                bytes[at..at + 8].copy_from_slice(&pending.to_le_bytes());
                at += pending_bits / 8;
                pending >>= pending_bits / 8 * 8;
                pending_bits %= 8;
            }
        }
        file.bytes("cards", &bytes)?;
        file.json("cards.layout", &(widths, name_starts))
    }

    pub(crate) fn open(file: &MappedFile) -> Result<Self> {
        let (widths, name_starts) = file.json("cards.layout")?;
        Ok(Self {
            rows: file.section("cards")?,
            widths,
            name_starts,
            sorts: Array::open(file, "cards.sorts")?,
            members: Array::open(file, "things")?,
        })
    }

    #[inline(always)]
    pub(crate) fn row(&self, node: NodeId) -> Result<Row> {
        let width: usize = self.widths.iter().sum();
        let first = node.index() * width;
        let bytes = self.rows.bytes(first / 8..(first + width) / 8 + 8)?;
        let mut at = first % 8;
        let [name, other, sort] = self.widths.map(|width| {
            let word = bytes.get(at / 8..).and_then(<[u8]>::first_chunk);
            let value = u64::from_le_bytes(word.copied().unwrap_or_default()) >> (at % 8);
            at += width;
            value & ((1 << width) - 1)
        });
        let source = self.name_starts.partition_point(|&start| start <= name);
        let start = self.name_starts.get(source.wrapping_sub(1)).unwrap_or(&0);
        Ok(Row {
            source: source as u32,
            literal: (name - start) as u32,
            class: self.sorts.get(2 * sort as usize)?,
            other: other as u32,
            bits: self.sorts.get(2 * sort as usize + 1)?,
        })
    }

    /// The nodes of a thing, by the identity links of all sources.
    pub(crate) fn nodes_of(&self, thing: ThingId) -> Result<ThingNodes<'_>> {
        Ok(match self.row(NodeId(thing.0))?.tie() {
            Tie::Before(second) => ThingNodes::Two([thing.0, second.0]),
            Tie::Listed(offset) => {
                let first = offset as usize + 1;
                let count = self.members.get(offset as usize)? as usize;
                ThingNodes::Stored(self.members.slice(first..first + count)?)
            }
            _ => ThingNodes::One([thing.0]),
        })
    }
}

/// The distinct pairs of a class and some bits, and for each row the number of its own.
fn list_sorts(rows: &[Row]) -> (Buffer<[u32; 2]>, Buffer<u32>) {
    let mut sorts = Buffer::default();
    let mut numbers = SpillMap::<u64, u32>::default();
    let sort_of = rows.iter().map(|row| {
        let key = u64::from(row.class) << 32 | u64::from(row.bits);
        *numbers.entry(key).or_insert_with(|| {
            sorts.push([row.class, row.bits]);
            sorts.len() as u32 - 1
        })
    });
    let sort_of = sort_of.collect();
    (sorts, sort_of)
}

/// Makes the first node of each thing point to the others, and returns the lists that this takes.
fn list_things(rows: &mut [Row]) -> Buffer<u32> {
    let things = (0..)
        .zip(&*rows)
        .map(|(id, row)| [row.thing(NodeId(id)).0, id]);
    let mut later = Buffer::from_iter(things.filter(|[thing, node]| thing != node));
    later.sort_unstable_by_key(|&[thing, node]| u64::from(thing) << 32 | u64::from(node));
    let mut members = Buffer::default();
    for others in later.chunk_by(|a, b| a[0] == b[0]) {
        let [first, second] = others[0];
        if others.len() == 1 {
            rows[first as usize].set_tie(Tie::Before(NodeId(second)));
        } else {
            rows[first as usize].set_tie(Tie::Listed(members.len() as u32));
            members.extend([others.len() as u32 + 1, first]);
            members.extend(others.iter().map(|it| it[1]));
        }
    }
    members
}
