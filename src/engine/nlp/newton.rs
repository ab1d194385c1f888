//! The scaled program with slacks, and Newton steps for its barrier problems.
//!
//! Each row becomes an equality `cᵢ(x) + Σ ±e = side`. Its *extras* e are an inequality's slack and,
//! during restoration, two elastic variables. An extra is in one row only, so it is eliminated into that
//! row's diagonal, and every phase shares one [`Kkt`]. The *primals* are the unknowns and then the extras.
//!
//! The Lagrangian is `f + yᵀc − z̲ᵀ(w − lower) − z̄ᵀ(upper − w)`, for the primals w.

use super::kkt::{Kkt, largest};
use super::program::Program;
use crate::math::Interval;
use crate::statistics::Work;

/// The objective is scaled so that its gradient at the start has a size in this range. A row is only scaled
/// down, since its gradient may vanish there by chance.
const SLOPES: Interval = Interval::new(0.1, 20.0);
/// No function is scaled by less than the first of these, or by more than the second.
const SCALES: Interval = Interval::new(1e-10, 1e2);
/// The first shift of the Hessian that is tried for the right inertia, and the range of all shifts.
const FIRST_SHIFT: f64 = 1e-4;
const SHIFTS: Interval = Interval::new(1e-11, 1e20);
/// A shift that is too small grows by this factor, or by the second if there has been no shift before.
const SHIFT_GROWTH: [f64; 2] = [8.0, 100.0];
/// A step starts from this share of the last step's shift.
const SHIFT_DECAY: f64 = 1.0 / 3.0;
/// After a step with a shift, the unshifted matrix is tried only at every so many steps.
const UNSHIFTED_EVERY: u32 = 3;
/// The work of a step's passes over its vectors, for each primal and each row.
const VECTOR_WORK: Work = 100;

pub(super) struct Extra {
    pub row: usize,
    pub sign: f64,
    pub cost: f64,
}

/// A point with its multipliers, or a step of one.
#[derive(Clone, Default)]
pub(super) struct Iterate {
    pub primals: Vec<f64>,
    pub duals: Vec<f64>,
    /// The multipliers of each primal's lower and upper bound.
    pub bound_duals: Vec<[f64; 2]>,
}

/// The objective and the equalities' residuals at a point.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub objective: f64,
    pub residuals: Vec<f64>,
}

pub(super) struct Newton {
    pub program: Program,
    pub extras: Vec<Extra>,
    /// The bounds of each primal.
    pub ranges: Vec<Interval>,
    /// During restoration, the objective is `½ Σ weight·(x − centre)²` over these, and not the program's.
    pub anchors: Option<Vec<(f64, f64)>>,
    pub objective_scale: f64,
    pub row_scales: Vec<f64>,
    /// The objective's gradient by the primals, as of the last [`Self::differentiate`].
    pub gradient: Vec<f64>,
    kkt: Kkt,
    /// The entries of the Hessian, of which there are `curvatures`, and then those of the Jacobian.
    entries: Vec<f64>,
    curvatures: usize,
    /// Each primal's diagonal in the last factorisation, and its share of a shift. A large primal gets less,
    /// or its steps would be tiny for its size.
    diagonal: Vec<f64>,
    metric: Vec<f64>,
    /// The last shift that was needed, and the number of steps in a row that have had one.
    last_shift: f64,
    shifted_steps: u32,
    work: Work,
    pub evaluations: u64,
}

impl Iterate {
    /// How far a primal is from its lower and its upper bound.
    pub fn distances(&self, ranges: &[Interval], primal: usize) -> [f64; 2] {
        [self.primals[primal] - ranges[primal].lo, ranges[primal].hi - self.primals[primal]]
    }
}

impl Evaluation {
    /// The 1-norm of the residuals.
    pub fn violation(&self) -> f64 {
        self.residuals.iter().map(|own| own.abs()).sum()
    }
}

impl Newton {
    /// Scales the program by its gradients where its tape was last evaluated.
    pub fn new(mut program: Program) -> Option<Self> {
        let (unknowns, tape) = (program.ranges.len(), &mut program.tape);
        let work = tape.differentiate();
        let mut pattern = tape.hessian_pattern();
        let curvatures = pattern.len();
        for (place, &(node, _)) in program.rows.iter().enumerate() {
            pattern.extend(tape.support(node).iter().map(|&own| (own, (unknowns + place) as u32)));
        }
        let scale = |node, sizes: Interval| {
            let size = largest(tape.gradient(node));
            if size.is_normal() { SCALES.clamp(sizes.clamp(size) / size) } else { 1.0 }
        };
        let row_scales: Vec<f64> =
            program.rows.iter().map(|row| scale(row.0, Interval::at_most(SLOPES.hi))).collect();
        let (mut extras, mut ranges) = (Vec::new(), program.ranges.clone());
        for (row, (_, range)) in program.rows.iter().enumerate().filter(|own| !own.1.1.is_point()) {
            extras.push(Extra { row, sign: -1.0, cost: 0.0 });
            ranges.push(Interval::new(range.lo * row_scales[row], range.hi * row_scales[row]));
        }
        Some(Self {
            kkt: Kkt::new(unknowns, program.rows.len(), &pattern)?,
            objective_scale: scale(program.objective, SLOPES),
            program,
            extras,
            ranges,
            anchors: None,
            row_scales,
            gradient: Vec::new(),
            entries: vec![0.0; pattern.len()],
            curvatures,
            diagonal: Vec::new(),
            metric: Vec::new(),
            last_shift: 0.0,
            shifted_steps: 0,
            // Building the tape takes about as long as ten passes over it.
            work: 10 * work + 30 * curvatures as Work,
            evaluations: 0,
        })
    }

    pub fn unknowns(&self) -> usize {
        self.program.ranges.len()
    }

    pub fn work(&self) -> Work {
        self.work + self.kkt.work
    }

    pub fn factor_work(&self) -> Work {
        self.kkt.factor_work
    }

    /// None where a function has no finite value.
    pub fn evaluate(&mut self, primals: &[f64]) -> Option<Evaluation> {
        self.evaluations += 1;
        self.work += self.program.tape.evaluate(primals) + 25 * primals.len() as Work;
        let Program { tape, rows, objective, .. } = &self.program;
        let mut objective = match &self.anchors {
            None => self.objective_scale * tape.values[*objective],
            Some(anchors) => (anchors.iter().zip(primals))
                .map(|((centre, weight), x)| 0.5 * weight * (x - centre).powi(2))
                .sum(),
        };
        let residual = |(&(node, range), scale): (&(_, Interval), &f64)| {
            scale * (tape.values[node] - if range.is_point() { range.lo } else { 0.0 })
        };
        let mut residuals: Vec<f64> = rows.iter().zip(&self.row_scales).map(residual).collect();
        for (extra, value) in self.extras.iter().zip(&primals[self.unknowns()..]) {
            residuals[extra.row] += extra.sign * value;
            objective += extra.cost * value;
        }
        (objective + largest(&residuals)).is_finite().then_some(Evaluation { objective, residuals })
    }

    /// Works out the gradient and the Jacobian at `primals`, which must be the point of the last evaluation.
    pub fn differentiate(&mut self, primals: &[f64]) {
        let Program { tape, rows, objective, ranges, .. } = &mut self.program;
        self.work += tape.differentiate() + VECTOR_WORK * (primals.len() + rows.len()) as Work;
        self.gradient.clear();
        if let Some(anchors) = &self.anchors {
            let pulls =
                anchors.iter().zip(primals).map(|((centre, weight), x)| weight * (x - centre));
            self.gradient.extend(pulls);
        } else {
            self.gradient.resize(ranges.len(), 0.0);
            for (&unknown, slope) in tape.support(*objective).iter().zip(tape.gradient(*objective))
            {
                self.gradient[unknown as usize] = self.objective_scale * slope;
            }
        }
        self.gradient.extend(self.extras.iter().map(|extra| extra.cost));
        self.entries.truncate(self.curvatures);
        for (&(node, _), scale) in rows.iter().zip(&self.row_scales) {
            self.entries.extend(tape.gradient(node).iter().map(|slope| scale * slope));
        }
    }

    /// `∇f + Jᵀy`, by the primals.
    pub fn reduced_gradient(&self, duals: &[f64]) -> Vec<f64> {
        let (mut reduced, mut slopes) =
            (self.gradient.clone(), self.entries[self.curvatures..].iter());
        for (&(node, _), dual) in self.program.rows.iter().zip(duals) {
            for (&unknown, slope) in self.program.tape.support(node).iter().zip(&mut slopes) {
                reduced[unknown as usize] += dual * slope;
            }
        }
        for (extra, own) in self.extras.iter().zip(&mut reduced[self.unknowns()..]) {
            *own += extra.sign * duals[extra.row];
        }
        reduced
    }

    /// Factorises with the Hessian of the Lagrangian plus `diagonal`. That is shifted until it is positive
    /// definite along the constraints. Says whether any shift achieves that in time.
    pub fn factorise(
        &mut self,
        at: &Iterate,
        diagonal: &[f64],
        is_late: &dyn Fn() -> bool,
    ) -> bool {
        self.metric.clear();
        self.metric.extend(at.primals.iter().map(|own| 1.0 / own.powi(2).max(1.0)));
        if !self.compute_hessian(&at.duals) {
            return false;
        }
        if self.shifted_steps.is_multiple_of(UNSHIFTED_EVERY)
            && self.factorise_shifted(diagonal, 0.0)
        {
            self.shifted_steps = 0;
            return true;
        }
        self.shifted_steps += 1;
        let is_first = self.last_shift == 0.0;
        let mut shift =
            if is_first { FIRST_SHIFT } else { SHIFTS.clamp(SHIFT_DECAY * self.last_shift) };
        while !self.factorise_shifted(diagonal, shift) {
            shift *= SHIFT_GROWTH[usize::from(is_first)];
            if shift > SHIFTS.hi || is_late() {
                return false;
            }
        }
        self.last_shift = shift;
        true
    }

    /// Factorises with no shift, and says whether the inertia is right.
    pub fn factorise_as_is(&mut self, duals: &[f64], diagonal: &[f64]) -> bool {
        self.compute_hessian(duals) && self.factorise_shifted(diagonal, 0.0)
    }

    /// Says whether all derivatives are finite.
    fn compute_hessian(&mut self, duals: &[f64]) -> bool {
        let Program { tape, rows, objective, .. } = &mut self.program;
        let of_rows = rows.iter().zip(duals).zip(&self.row_scales);
        let weights = (of_rows.map(|((row, dual), scale)| (row.0, dual * scale)))
            .chain(self.anchors.is_none().then_some((*objective, self.objective_scale)));
        self.work += tape.hessian(weights, &mut self.entries[..self.curvatures]);
        largest(&self.entries).is_finite()
    }

    /// Factorises with `diagonal` alone in place of the Hessian, so that a step is a projection.
    pub fn factorise_flat(&mut self, diagonal: &[f64]) -> bool {
        self.entries[..self.curvatures].fill(0.0);
        self.factorise_shifted(diagonal, 0.0)
    }

    fn factorise_shifted(&mut self, diagonal: &[f64], shift: f64) -> bool {
        let unknowns = self.unknowns();
        self.diagonal.clear();
        self.diagonal.extend(diagonal);
        self.diagonal.iter_mut().zip(&self.metric).for_each(|(own, weight)| *own += shift * weight);
        let mut all = self.diagonal[..unknowns].to_vec();
        for (own, (_, weight)) in all.iter_mut().zip(self.anchors.iter().flatten()) {
            *own += weight;
        }
        all.resize(unknowns + self.program.rows.len(), 0.0);
        for (extra, own) in self.extras.iter().zip(&self.diagonal[unknowns..]) {
            all[unknowns + extra.row] -= 1.0 / own;
        }
        self.kkt.factorise(&self.entries, &all)
    }

    /// The step of the primals and of the duals that removes `slopes` from the Lagrangian's gradient, and
    /// `residuals` from the rows.
    pub fn solve(&mut self, slopes: &[f64], residuals: &[f64]) -> Iterate {
        let unknowns = self.unknowns();
        let mut side: Vec<f64> =
            slopes[..unknowns].iter().chain(residuals).map(|own| -own).collect();
        let extras =
            || self.extras.iter().zip(slopes[unknowns..].iter().zip(&self.diagonal[unknowns..]));
        for (extra, (slope, diagonal)) in extras() {
            side[unknowns + extra.row] += extra.sign * slope / diagonal;
        }
        let mut primals = self.kkt.solve(&side);
        let duals = primals.split_off(unknowns);
        primals.extend(
            extras().map(|(extra, (slope, diagonal))| {
                -(slope + extra.sign * duals[extra.row]) / diagonal
            }),
        );
        Iterate { primals, duals, bound_duals: Vec::new() }
    }
}
