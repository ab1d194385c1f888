//! `for` and `repeat`.

use super::Elaborator;
use super::indexing::check_size;
use super::value::Member;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::ampl::syntax::Symbol;
use crate::frontend::ampl::syntax::tree::{Expr, Indexing, Jump, Loop};
use crate::model::Revision;

/// The most passes of one `repeat`, which nothing else keeps from running for ever.
const MOST_PASSES: u32 = 1_000_000;

/// The passes of a `for` loop, which are all listed before the first one runs.
#[derive(Default)]
struct Passes<'a> {
    count: usize,
    /// Each dummy index, and the set that it runs over.
    dummies: Vec<(Symbol, &'a Expr)>,
    /// The values of the dummy indices, one pass after another.
    values: Vec<Member>,
}

impl Passes<'_> {
    fn values_in(&self, pass: usize) -> &[Member] {
        &self.values[pass * self.dummies.len()..][..self.dummies.len()]
    }
}

impl<'a> Elaborator<'a> {
    /// As in AMPL, the indexing is worked out once, so the body cannot change which passes there are.
    pub(super) fn for_loop(&mut self, indexing: &'a Indexing, body: &'a Loop) -> Fallible<()> {
        let (passes, height) = (self.passes_of(indexing)?, self.scope.height());
        let (mut done, mut outcome) = (0, Ok(true));
        // The readers' second revision evaluated the indexing between passes. The loop runs that
        // way for as long as it matches `passes`, to find out whether the two revisions agree.
        let walk = self.for_each(Some(indexing), &mut |this, _| {
            let values = this.scope.above(height).map(|(_, value, _)| value);
            if done < passes.count && values.eq(passes.values_in(done).iter().copied()) {
                (done, outcome) = (done + 1, this.pass(body));
                if let Ok(true) = outcome {
                    return Ok(());
                }
            }
            Err(Diagnostic::new("the walk ends here"))
        });
        if !outcome? || (walk.is_ok() && done == passes.count) {
            return Ok(());
        }
        self.model.revision.raise_to(Revision::THIRD);
        for pass in done..passes.count {
            for (&(name, home), &value) in passes.dummies.iter().zip(passes.values_in(pass)) {
                self.scope.bind(name, value, home);
            }
            let goes_on = self.pass(body);
            self.scope.unwind(height);
            if !goes_on? {
                break;
            }
        }
        Ok(())
    }

    fn passes_of(&mut self, indexing: &'a Indexing) -> Fallible<Passes<'a>> {
        let (mut passes, height) = (Passes::default(), self.scope.height());
        self.for_each(Some(indexing), &mut |this, _| {
            if passes.count == 0 {
                passes.dummies.extend(this.scope.above(height).map(|(name, _, home)| (name, home)));
            }
            passes.values.extend(this.scope.above(height).map(|(_, value, _)| value));
            passes.count += 1;
            check_size(passes.count, indexing.span)
        })?;
        Ok(passes)
    }

    pub(super) fn repeat_loop(
        &mut self,
        [before, after]: &'a [Option<Expr>; 2],
        body: &'a Loop,
        span: Span,
    ) -> Fallible<()> {
        let holds = |this: &mut Self, test: Option<&'a Expr>| {
            test.map_or(Ok(true), |test| this.truth(test))
        };
        for _ in 0..MOST_PASSES {
            self.spend(1, span)?;
            if !(holds(self, before.as_ref())?
                && self.conditionally(|this| this.pass(body))?
                && holds(self, after.as_ref())?)
            {
                return Ok(());
            }
        }
        Err(Diagnostic::new(format!("this loop is past the limit of {MOST_PASSES} passes"))
            .at(span)
            .hint("give it a `while`, an `until` or a `break` that ends it"))
    }

    /// Runs a loop's body once, and tells whether the loop goes on.
    fn pass(&mut self, body: &'a Loop) -> Fallible<bool> {
        if body.has_jump {
            self.conditionally(|this| this.run_block(&body.commands))?;
        } else {
            self.run_block(&body.commands)?;
        }
        Ok(match self.jump.take() {
            None => true,
            Some(Jump { inner_loops: 0, breaks }) => !breaks,
            Some(jump) => {
                self.jump = Some(Jump { inner_loops: jump.inner_loops - 1, ..jump });
                false
            }
        })
    }
}
