//! One part of a run that several machines share.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// More shards than any scheduler's array takes.
const MOST: usize = 100_000;

/// Part `number` of `count`, counted from 1. It is written and stored as `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    /// Whether item `index`, from 0, is its own, where all items cost alike.
    pub fn owns(self, index: usize) -> bool {
        index % self.count == self.number - 1
    }

    /// Which items are its own, where they differ in cost. Each, dearest first, goes to the shard with the least work.
    pub fn deal(self, costs: &[u64]) -> Vec<bool> {
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by_key(|&index| Reverse(costs[index]));
        let mut loads: BinaryHeap<_> = (0..self.count.min(costs.len())).map(|shard| Reverse((0_u128, shard))).collect();
        let mut own = vec![false; costs.len()];
        for index in order {
            let Some(Reverse((load, lightest))) = loads.pop() else { break };
            loads.push(Reverse((load + u128::from(costs[index]) + 1, lightest)));
            own[index] = lightest == self.number - 1;
        }
        own
    }

    /// Fails unless `parts`, each with the name of its file, are every shard of one split, once.
    pub fn require_all(parts: &[(String, Self)]) -> Result<(), Error> {
        let Some((first, Self { count, .. })) = parts.first() else { return Ok(()) };
        let mut holders = vec![None; *count];
        for (file, shard) in parts {
            if shard.count != *count {
                return Err(Error::new(format!(
                    "{first} is one of {count} shards, but {file} is one of {}: merge the shards of one run",
                    shard.count
                )));
            }
            if let Some(other) = holders[shard.number - 1].replace(file) {
                return Err(Error::new(format!("{other} and {file} both hold shard {shard}: give each shard once")));
            }
        }
        let missing: Vec<_> = (1..=*count).filter(|number| holders[number - 1].is_none()).collect();
        let mut names: Vec<_> = missing.iter().take(8).map(|number| format!("{number}/{count}")).collect();
        if missing.len() > names.len() {
            names.push(format!("and {} more", missing.len() - names.len()));
        }
        match missing.len() {
            0 => Ok(()),
            1 => Err(Error::new(format!("shard {} is missing: give the JSON of every shard", names[0]))),
            _ => Err(Error::new(format!("shards {} are missing: give the JSON of every shard", names.join(", ")))),
        }
    }
}

impl FromStr for Shard {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
        match numbers {
            Some((number, count)) if (1..=count).contains(&number) && count <= MOST => Ok(Self { number, count }),
            _ => Err(Error::new(format!(
                "`{text}` is not a shard: write I/N with I from 1 to N and N up to {MOST}, such as 2/4"
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;
    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_part_from_one_to_the_count_parses() {
        assert_eq!(" 2 / 4".parse::<Shard>().unwrap(), Shard { number: 2, count: 4 });
        for bad in ["0/4", "5/4", "1/0", "1", "a/b", "-1/2", "1/2/3", "1/999999999999"] {
            assert!(bad.parse::<Shard>().is_err(), "{bad}");
        }
    }

    #[test]
    fn every_item_has_one_owner_and_the_work_is_even() {
        let costs = [40, 1, 1, 20, 0, 20, 1, 1];
        for count in [1, 2, 3, 20] {
            let hands: Vec<_> = (1..=count).map(|number| Shard { number, count }.deal(&costs)).collect();
            for item in 0..costs.len() {
                assert_eq!(hands.iter().filter(|hand| hand[item]).count(), 1);
                assert_eq!((1..=count).filter(|&number| Shard { number, count }.owns(item)).count(), 1);
            }
        }
        let first = Shard { number: 1, count: 2 }.deal(&costs);
        let load: u64 = costs.iter().zip(first).filter(|(_, own)| *own).map(|(cost, _)| cost).sum();
        assert!((41..=43).contains(&load), "{load}");
    }

    #[test]
    fn the_most_shards_get_equal_shares_of_equal_items() {
        let hand = Shard { number: MOST, count: MOST }.deal(&vec![7; 3 * MOST]);
        let own: Vec<_> = (0..hand.len()).filter(|&item| hand[item]).collect();
        assert_eq!(own, [MOST - 1, 2 * MOST - 1, 3 * MOST - 1]);
    }
}
