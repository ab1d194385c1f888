//! What a solved relaxation can pass on to a program that is compiled on the same box.

use super::cuts::Cut;
use crate::analysis::atoms::Definition;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::cuts::envelope::Shape;
use crate::engine::lifted::column_of;
use crate::engine::lp::{BasisStatus, Row};
use crate::engine::relax::node_lp::Relaxation;
use crate::math::{AtomId, ColumnId, Id, IdVec, Polynomial};

impl Relaxation<'_> {
    /// What an error in each column costs, by the duals of the rows that it is in.
    pub fn prices(&self) -> IdVec<ColumnId, f64> {
        let lifted = &self.problem.lifted;
        let mut prices = IdVec::filled(lifted.monomials.len(), 0.0);
        let rows = self.priced_rows().map(|(row, dual)| (&row.terms[..], dual));
        for (terms, dual) in rows.chain([(&lifted.objective[..], 1.0)]) {
            for &(column, c) in terms {
                prices[column] += (dual * c.mid()).abs();
            }
        }
        // A function has a part in the price of each product and function that it is in.
        let factored = self.problem.factored;
        let call = |atom| factored.definition(atom).and_then(Definition::as_call);
        let value = |atom: AtomId| self.values[atom.position()];
        for (column, monomial) in
            lifted.monomials.entries().rev().filter(|_| factored.has_functions)
        {
            let mut pass = |atom, slope: f64| {
                let share = Some(prices[column] * slope.abs())
                    .filter(|share| share.is_finite() && call(atom).is_some());
                prices[column_of(atom)] += share.unwrap_or(0.0);
            };
            match monomial.as_atom().map(call) {
                Some(Some((function, argument))) => pass(argument, function.slope(value(argument))),
                Some(None) => {}
                None => {
                    let slope = |atom| {
                        monomial
                            .without_one(atom)
                            .factors()
                            .iter()
                            .map(|&(other, power)| value(other).powi(power as i32))
                            .product()
                    };
                    monomial.atoms().for_each(|atom| pass(atom, slope(atom)));
                }
            }
        }
        prices
    }

    /// The places in the pool of the cuts that have entered the program.
    pub fn held_from_pool(&self) -> impl Iterator<Item = usize> {
        self.cuts.iter().filter_map(|cut| {
            if let Cut::Pooled(index) = cut { Some(*index as usize) } else { None }
        })
    }

    /// The tangents and envelopes that the bound rests on. Lowering has those of a product of two atoms.
    pub fn binding_cuts(&self) -> impl Iterator<Item = ValidCut> {
        let lifted = &self.problem.lifted;
        let rows = self.cuts.iter().zip(self.lp.rows().iter().enumerate().skip(lifted.rows.len()));
        rows.filter(|(_, (place, _))| self.lp.row_status(*place) != BasisStatus::Basic).filter_map(
            move |(cut, (_, row))| {
                let kind = match cut {
                    Cut::Pooled(_) => return None,
                    Cut::Local(kind, _) => *kind,
                    Cut::Factors { .. } => CutKind::Factors,
                    Cut::Face { envelope, .. } => {
                        let envelope = lifted.envelopes[*envelope as usize];
                        match envelope.shape {
                            Shape::Product(..)
                                if lifted.monomials[envelope.result].degree() == 2 =>
                            {
                                return None;
                            }
                            Shape::Product(..) => CutKind::Envelope,
                            Shape::Power { .. } if row.terms.len() > 2 => CutKind::Perspective,
                            Shape::Power { .. } | Shape::Reciprocal(_) | Shape::Call(..) => {
                                CutKind::Tangent
                            }
                        }
                    }
                };
                // Lowering has binaries of its own for what the ties' atoms do here.
                Some(self.as_cut(row, kind)).filter(|cut| {
                    !cut.body.atoms().any(|atom| self.problem.disjunctions.atoms.contains(&atom))
                })
            },
        )
    }

    /// The atoms of powers that a binary switches off, each with that binary.
    pub fn indicators(&self) -> impl Iterator<Item = (AtomId, AtomId)> {
        let atom = |column: ColumnId| self.problem.lifted.monomials[column].as_atom();
        let envelopes = self.problem.lifted.envelopes.iter();
        envelopes.filter_map(move |envelope| {
            atom(envelope.shape.operands().next()?).zip(atom(envelope.indicator?))
        })
    }

    /// Planes all round each cone of two squares, so that they miss it by at most `share` of its radius.
    pub fn cone_polygons(&self, share: f64) -> impl Iterator<Item = ValidCut> {
        let rows =
            self.problem.cones.iter().flat_map(move |cone| cone.polygon(share, self.lp.columns()));
        rows.map(|row| self.as_cut(&row, CutKind::Cone))
    }

    fn as_cut(&self, row: &Row, kind: CutKind) -> ValidCut {
        let terms =
            row.terms.iter().map(|&(column, c)| (self.problem.lifted.monomials[column].clone(), c));
        ValidCut {
            body: Polynomial { terms: terms.collect(), ..Polynomial::default() }.merged(),
            range: row.range,
            kind,
        }
    }
}
