//! Chooses few bits that keep each polynomial's error within its budget, by greedy ascent and then
//! local exchanges. Errors come from the [`ErrorModel`], so no program is built.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::{ErrorModel, Input, MOST_HONOURED_BITS, Plan, Requests, Split};
use crate::analysis::atoms::Target;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::math::{AtomId, Interval, Monomial, Short};

/// No atom gets more bits than this for a budget's sake. Rounding swamps what more would gain.
const MOST_BITS: u32 = 30;

/// Exchanges are tried only among this many atoms or fewer, since they take quadratic time.
const MOST_EXCHANGED: usize = 40;

/// The atoms and the terms whose errors depend on one atom's bits. Each term comes with the index
/// of its [`Account`].
#[derive(Default)]
struct Dependents<'a> {
    atoms: BTreeSet<AtomId>,
    terms: Vec<(usize, &'a (Monomial, Interval))>,
}

/// A target, its error budget and the current width of its error.
struct Account {
    target: Target,
    budget: f64,
    width: f64,
}

struct Search<'a, 'p> {
    plan: &'p mut Plan,
    error_model: ErrorModel<'a>,
    accounts: Vec<Account>,
    free: Vec<(AtomId, Dependents<'a>)>,
    most_bits: u32,
}

/// Adds bits to the `free` atoms of `plan` until every error budget is met.
pub(super) fn meet(
    input: Input<'_>,
    plan: &mut Plan,
    free: Vec<AtomId>,
    requests: &Requests,
) -> Fallible<()> {
    let mut finest = plan.clone();
    Search::new(input, &mut finest, free.clone(), requests, MOST_BITS).run()?;
    // The smallest total may give one atom more bits than solvers' tolerances can resolve. If so,
    // search again with a cap on each atom.
    let is_honoured = free.iter().all(|&atom| {
        finest.binaries(input, atom) <= MOST_HONOURED_BITS.max(plan.binaries(input, atom))
    });
    if is_honoured || Search::new(input, plan, free, requests, MOST_HONOURED_BITS).run().is_err() {
        *plan = finest;
    }
    Ok(())
}

impl<'a, 'p> Search<'a, 'p> {
    fn new(
        input: Input<'a>,
        plan: &'p mut Plan,
        free: Vec<AtomId>,
        requests: &Requests,
        most_bits: u32,
    ) -> Self {
        let error_model = ErrorModel::predict(input, plan);
        let mut dependents: BTreeMap<AtomId, Dependents<'a>> =
            free.into_iter().map(|atom| (atom, Dependents::default())).collect();
        // For each atom, the free atoms on which its error depends.
        let mut sources: BTreeMap<AtomId, BTreeSet<AtomId>> =
            dependents.keys().map(|&atom| (atom, [atom].into())).collect();
        for (atom, auxiliary) in
            input.factored.auxiliaries().filter(|&(atom, _)| input.usage[atom].owner.is_some())
        {
            let inner: Vec<AtomId> = auxiliary
                .definition
                .atoms()
                .filter_map(|part| sources.get(&part))
                .flatten()
                .copied()
                .collect();
            sources.entry(atom).or_default().extend(inner);
        }
        for (&atom, roots) in &sources {
            for root in roots {
                _ = dependents.entry(*root).or_default().atoms.insert(atom);
            }
        }
        let mut accounts = Vec::new();
        for (target, body) in input.factored.nonlinear_targets() {
            let Some(budget) = requests.budget(target) else { continue };
            for term in &body.terms {
                let roots: BTreeSet<AtomId> = term
                    .0
                    .atoms()
                    .filter_map(|atom| sources.get(&atom))
                    .flatten()
                    .copied()
                    .collect();
                for root in roots {
                    dependents.entry(root).or_default().terms.push((accounts.len(), term));
                }
            }
            accounts.push(Account { target, budget, width: 0.0 });
        }
        let mut search =
            Self { plan, error_model, accounts, free: dependents.into_iter().collect(), most_bits };
        search.recount();
        search
    }

    fn run(mut self) -> Fallible<()> {
        let floors: Vec<u32> = (0..self.free.len()).map(|index| self.bits(index)).collect();
        self.ascend()?;
        self.prune(&floors, None);
        if self.free.len() <= MOST_EXCHANGED {
            while (0..self.free.len()).any(|index| self.exchange(index, &floors)) {}
        }
        Ok(())
    }

    fn recount(&mut self) {
        for account in &mut self.accounts {
            let body = self.error_model.input.factored.body(account.target);
            account.width = body.terms.iter().map(|term| width(&self.error_model, term)).sum();
        }
    }

    fn bits(&self, index: usize) -> u32 {
        self.plan.binaries(self.error_model.input, self.free[index].0)
    }

    /// Sets an atom's bits, and returns the change in the sum of [`Account::excess`].
    fn set(&mut self, index: usize, bits: u32) -> f64 {
        let (atom, dependents) = &self.free[index];
        let before: Vec<f64> =
            dependents.terms.iter().map(|(_, term)| width(&self.error_model, term)).collect();
        self.plan.splits[*atom] = Split::with(bits);
        dependents
            .atoms
            .iter()
            .for_each(|&dependent| self.error_model.update(dependent, self.plan));
        let mut change = 0.0;
        for (&(account, term), before) in dependents.terms.iter().zip(before) {
            let account = &mut self.accounts[account];
            let excess = account.excess();
            account.width += width(&self.error_model, term) - before;
            change += account.excess() - excess;
        }
        change
    }

    fn gain(&mut self, index: usize) -> f64 {
        let bits = self.bits(index);
        if bits >= self.most_bits {
            return 0.0;
        }
        let change = self.set(index, bits + 1);
        self.set(index, bits);
        (-change).max(0.0)
    }

    /// Gives a bit to the atom that gains most, until all budgets are met. Gains mostly fall as
    /// bits are added, so a stale one is worked out again only when it comes to the top.
    fn ascend(&mut self) -> Fallible<()> {
        loop {
            // A nonnegative double's bits sort as the number does.
            let mut gains: BinaryHeap<(u64, usize)> =
                (0..self.free.len()).map(|index| (self.gain(index).to_bits(), index)).collect();
            while let Some((_, index)) = gains.pop() {
                let gain = self.gain(index);
                if gain > 1e-9 {
                    if gains.peek().is_none_or(|next| gain >= 0.98 * f64::from_bits(next.0)) {
                        self.set(index, self.bits(index) + 1);
                    }
                    gains.push((gain.to_bits(), index));
                }
            }
            self.recount();
            let Some(over) = self.accounts.iter().position(|account| account.excess() > 0.0) else {
                return Ok(());
            };
            // No single bit helps, but several together may.
            let involved = |&index: &usize| {
                self.bits(index) < self.most_bits
                    && self.free[index].1.terms.iter().any(|term| term.0 == over)
            };
            let involved: Vec<usize> = (0..self.free.len()).filter(involved).collect();
            if involved.is_empty() {
                return Err(self.out_of_reach(&self.accounts[over]));
            }
            for index in involved {
                _ = self.set(index, self.bits(index) + 1);
            }
            self.recount();
        }
    }

    /// Removes every bit that the budgets do not need, except from the atom `spared`. Returns the
    /// number removed.
    fn prune(&mut self, floors: &[u32], spared: Option<usize>) -> u32 {
        let mut removed = 0;
        for index in (0..self.free.len()).filter(|&index| Some(index) != spared) {
            while self.bits(index) > floors[index] {
                if self.set(index, self.bits(index) - 1) > 0.0 {
                    self.set(index, self.bits(index) + 1);
                    break;
                }
                removed += 1;
            }
        }
        removed
    }

    /// Gives one atom a bit if that frees two or more elsewhere.
    fn exchange(&mut self, index: usize, floors: &[u32]) -> bool {
        let before: Vec<u32> = (0..self.free.len()).map(|other| self.bits(other)).collect();
        if before[index] < self.most_bits {
            self.set(index, before[index] + 1);
            if self.prune(floors, Some(index)) > 1 {
                return true;
            }
        }
        for (other, bits) in before.into_iter().enumerate() {
            if self.bits(other) != bits {
                self.set(other, bits);
            }
        }
        false
    }

    fn out_of_reach(&self, account: &Account) -> Diagnostic {
        let model = self.error_model.input.factored.model;
        Diagnostic::new(format!(
            "the error budget of `{}` is out of reach",
            account.target.name(model)
        ))
        .label(account.target.span(model), format!("its error stays at {}", Short(account.width)))
        .hint("allow a larger error, tighten the variables' bounds, or leave their bits free")
    }
}

impl Account {
    /// The error beyond the budget, as a fraction of the budget, with a small margin for rounding.
    fn excess(&self) -> f64 {
        (self.width / self.budget - (1.0 - 1e-9)).max(0.0)
    }
}

/// The width of a term's error. It is capped, so that an infinite one can be added to a sum and
/// subtracted again.
fn width(error_model: &ErrorModel<'_>, (monomial, coefficient): &(Monomial, Interval)) -> f64 {
    error_model.term_error(monomial, *coefficient).width().min(1e100)
}
