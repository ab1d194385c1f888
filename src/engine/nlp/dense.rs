//! A model as SLSQP wants it: scaled, in the free continuous variables, with independent equalities.

use std::convert::Infallible;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintJacobian, ConstraintSet, ConstraintSolveError,
    Constraints, CostFunction, DenseMatrix, Gradient, NoLinearConstraints, NonlinearBlock,
    NonlinearBlocks, NonlinearEqualityValues, NonlinearInequalityValues,
};

use crate::analysis::atoms::{Bounds, Factored, Target, Values, atom_of};
use crate::math::{AtomId, Id, Polynomial};

/// `weight · (body − limit)`
struct Function<'a> {
    body: &'a Polynomial,
    limit: f64,
    weight: f64,
}

/// The unknowns are steps from `origin`, each in units of its variable's scale.
pub(super) struct Problem<'a> {
    factored: &'a Factored<'a>,
    origin: Vec<f64>,
    free: Vec<(AtomId, f64)>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    objective: Function<'a>,
    equalities: Vec<Function<'a>>,
    inequalities: Vec<Function<'a>>,
}

impl<'a> Problem<'a> {
    pub fn new(
        factored: &'a Factored<'a>,
        start: &[f64],
        bounds: &Bounds,
        has_objective: bool,
    ) -> Option<Self> {
        let model = factored.model;
        let origin = model
            .repaired(start.iter().zip(bounds.iter()).map(|(&value, range)| range.clamp(value)));
        let atoms = model
            .variables
            .ids()
            .map(atom_of)
            .filter(|&atom| !factored.domain(atom).is_discrete() && !bounds[atom].is_point());
        let scale = |atom: AtomId| {
            bounds[atom]
                .width()
                .clamp(1e-4, 1.0)
                .max(origin[atom.position()].abs().min(bounds[atom].width()))
        };
        let free: Vec<(AtomId, f64)> = atoms.map(|atom| (atom, scale(atom))).collect();
        if free.is_empty() {
            return None;
        }
        let steps_to = |end: fn(crate::math::Interval) -> f64| {
            free.iter()
                .map(|&(atom, scale)| (end(bounds[atom]) - origin[atom.position()]) / scale)
                .collect()
        };
        let (lower, upper) = (steps_to(|range| range.lo), steps_to(|range| range.hi));
        let objective =
            Function { body: factored.body(Target::Objective), limit: 0.0, weight: 1.0 };
        let mut problem = Self {
            factored,
            origin,
            free,
            lower,
            upper,
            objective,
            equalities: Vec::new(),
            inequalities: Vec::new(),
        };
        let values = factored.values(&problem.origin);
        let size =
            |gradient: &[f64]| gradient.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        problem.objective.weight = if has_objective {
            1.0 / size(&problem.derivatives(&problem.objective, &values)).clamp(1e-2, 1e12)
        } else {
            0.0
        };
        // Test independence slightly away from the start, where no gradient vanishes by accident.
        let nearby = factored.values(
            &problem.point(
                &(0..problem.size())
                    .map(|index| 1e-3 * (1.0 + pxfm::f_sin(index as f64) / 2.0))
                    .collect::<Vec<_>>(),
            ),
        );
        let mut basis = Vec::new();
        for (body, constraint) in factored.constraints().zip(model.constraints.iter()) {
            let function = |limit, weight| Function { body, limit, weight };
            let gradient = problem.derivatives(&function(0.0, 1.0), &nearby);
            let (weight, allowed) = (1.0 / size(&gradient).clamp(1e-2, 1e12), constraint.bounds);
            if size(&gradient) == 0.0 {
                continue;
            }
            if allowed.is_point() {
                problem
                    .equalities
                    .extend(extends(&mut basis, gradient).then(|| function(allowed.lo, weight)));
                continue;
            }
            let reach = if body.atoms().all(|atom| factored.variable(atom).is_some()) {
                body.range(bounds)
            } else {
                crate::math::Interval::ALL
            };
            problem
                .inequalities
                .extend((reach.hi > allowed.hi).then(|| function(allowed.hi, weight)));
            problem
                .inequalities
                .extend((reach.lo < allowed.lo).then(|| function(allowed.lo, -weight)));
        }
        Some(problem)
    }

    pub fn size(&self) -> usize {
        self.free.len()
    }

    /// The model's variables after these steps.
    pub fn point(&self, steps: &[f64]) -> Vec<f64> {
        let mut point = self.origin.clone();
        self.free
            .iter()
            .zip(steps)
            .for_each(|(&(atom, scale), step)| point[atom.position()] += scale * step);
        point
    }

    fn at(&self, steps: &[f64]) -> Values {
        self.factored.values(&self.point(steps))
    }

    fn derivatives(&self, function: &Function<'_>, values: &Values) -> Vec<f64> {
        let gradient = self.factored.gradient(function.body, values);
        self.free.iter().map(|&(atom, scale)| function.weight * scale * gradient[atom]).collect()
    }
}

impl Function<'_> {
    fn value(&self, values: &Values) -> f64 {
        self.weight * (self.body.value(values) - self.limit)
    }
}

/// Gram–Schmidt: adds `vector` to an orthonormal basis unless that already spans it.
fn extends(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> bool {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let before = dot(&vector, &vector).sqrt();
    for known in &*basis {
        let share = dot(known, &vector);
        vector.iter_mut().zip(known).for_each(|(entry, known)| *entry -= share * known);
    }
    let after = dot(&vector, &vector).sqrt();
    basis.extend(
        (after > 1e-9 * before).then(|| vector.iter().map(|entry| entry / after).collect()),
    );
    after > 1e-9 * before
}

type Evaluated<T> = Result<T, ConstraintSolveError<Infallible>>;

impl CostFunction for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, steps: &Vec<f64>) -> Result<f64, Infallible> {
        Ok(self.objective.value(&self.at(steps)))
    }
}

impl Gradient for &Problem<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, steps: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        Ok(self.derivatives(&self.objective, &self.at(steps)))
    }
}

impl Constraints for Problem<'_> {
    type Set = ConstraintSet<
        BoxBounds<Vec<f64>>,
        NoLinearConstraints,
        NonlinearBlocks<NonlinearBlock, NonlinearBlock>,
    >;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
            .with_nonlinear_equalities(self.equalities.len())
            .with_nonlinear_inequalities(self.inequalities.len())
    }
}

impl NonlinearEqualityValues for Problem<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_equalities(&self, steps: &Vec<f64>) -> Evaluated<Vec<f64>> {
        let values = self.at(steps);
        Ok(self.equalities.iter().map(|function| function.value(&values)).collect())
    }
}

impl NonlinearInequalityValues for Problem<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_inequalities(&self, steps: &Vec<f64>) -> Evaluated<Vec<f64>> {
        let values = self.at(steps);
        Ok(self.inequalities.iter().map(|function| function.value(&values)).collect())
    }
}

impl ConstraintJacobian for Problem<'_> {
    type Param = Vec<f64>;
    type Jacobian = DenseMatrix<f64>;
    type Error = Infallible;

    fn constraint_jacobian(&self, steps: &Vec<f64>) -> Evaluated<DenseMatrix<f64>> {
        let values = self.at(steps);
        let entries: Vec<f64> = self
            .equalities
            .iter()
            .chain(&self.inequalities)
            .flat_map(|function| self.derivatives(function, &values))
            .collect();
        Ok(DenseMatrix::from_row_slice(
            self.equalities.len() + self.inequalities.len(),
            self.size(),
            &entries,
        ))
    }
}
