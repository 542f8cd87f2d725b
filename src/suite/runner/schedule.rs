//! Which checks run here, and in what order.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::attempt::Attempt;
use super::check_list::Kind;
use super::{Options, Subject};
use crate::chip::Time;
use crate::suite::Check;

/// The most simulated time that a quick check takes, unless it is a basic one.
pub(crate) const QUICK: Time = Time::ms(300);
/// The cost of a check that was not rehearsed.
const GUESS: Time = Time::ms(400);

/// One check on one subject.
pub(super) struct Job<'a> {
    pub subject: usize,
    /// Its place among the subject's checks.
    pub index: usize,
    pub check: &'a Check,
    pub kind: Kind,
    /// In simulated time; `None` if it is left out.
    pub cost: Option<Time>,
    /// Past this simulated time it is left out after all.
    pub limit: Time,
}

/// The jobs of this shard, in the order of running: the last run's failures and then the quick checks, each shortest first
/// so that a fault shows soon; and then the longest first, so that the cores end together.
pub(super) fn plan<'a>(subjects: &'a [Subject], options: &Options) -> Vec<Job<'a>> {
    let places = subjects.iter().enumerate();
    let places: Vec<_> = places.flat_map(|(at, of)| (0..of.check_list.entries.len()).map(move |i| (at, i))).collect();
    let mut jobs = on_all_cores(&places, options.threads, |&(subject, index)| {
        let Subject { target, check_list, .. } = &subjects[subject];
        let entry = &check_list.entries[index];
        let limit = if options.quick && !entry.check.is_basic { QUICK } else { Time::MAX };
        let (cost, limit) = match entry.kind {
            // Each of its scenarios is quick, and the user has said how many to run.
            Kind::Random(block) => (Some(block.cost()), Time::MAX),
            Kind::Scenario if check_list.built_in || !options.quick => (Some(GUESS), limit),
            // On a design only a rehearsal can tell what is quick: a fault might make the check itself run long.
            Kind::Scenario | Kind::Conformance => (Attempt::rehearse(&entry.check, *target, limit), Time::MAX),
        };
        Job { subject, index, check: &entry.check, kind: entry.kind, cost, limit }
    });
    if let Some(shard) = options.shard {
        let costs: Vec<_> = jobs.iter().map(|job| job.cost.map_or(0, Time::as_ps)).collect();
        jobs = jobs.into_iter().zip(shard.deal(&costs)).filter_map(|(job, own)| own.then_some(job)).collect();
    }
    jobs.sort_by_cached_key(|job| {
        let key = (subjects[job.subject].target.chip().to_string(), job.check.id.clone());
        let suspect = options.failed_before.contains(&key);
        let hurries = suspect || options.fail_fast || job.check.is_basic || job.cost <= Some(QUICK);
        (!suspect, !hurries, job.cost.filter(|_| hurries), Reverse(job.cost))
    });
    jobs
}

/// Maps `items`, and starts them strictly in their order, which a work-stealing pool would not.
pub(crate) fn on_all_cores<T: Sync, R: Send>(items: &[T], threads: usize, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        turns.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut done: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..threads.min(items.len())).map(|_| scope.spawn(worker)).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined.flat_map(|done| done.unwrap_or_else(|cause| std::panic::resume_unwind(cause))).collect()
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
