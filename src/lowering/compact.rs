//! The compact method. With each monomial split into its grid value and its excess, `A = G_A + D_A`,
//!
//! ```text
//! A·B  =  G_A·B  +  G_B·D_A  +  D_A·D_B
//!         exact     exact       an envelope, of the order of κ²
//! ```

use super::builder::{Builder, Unit};
use super::{Form, Quantity};
use crate::math::{AtomId, ColumnId, Interval, Monomial};

impl Builder<'_> {
    pub fn compact_product(&mut self, monomial: &Monomial) {
        let (a, b) = self.error_model.halves(monomial);
        let (first, second) = (self.error_model.shape(&a), self.error_model.shape(&b));
        let mut form = if a == b && first.has_bits {
            self.grid_times(&a, Quantity::Doubled(a.clone()))
        } else {
            let with_whole = self.grid_times(&a, Quantity::Value(b.clone()));
            if first.excess == Interval::ZERO {
                with_whole
            } else {
                with_whole + self.grid_times(&b, Quantity::Excess(a.clone()))
            }
        };
        if first.excess != Interval::ZERO {
            let (left, right) =
                (self.unit(Quantity::Excess(a.clone())), self.unit(Quantity::Excess(b.clone())));
            let promised = self.error_model.envelope_error(a == b)
                * first.excess.width()
                * second.excess.width();
            form = form + self.envelope(left, right, promised);
        }
        self.monomials.insert(monomial.clone(), form.merged());
        self.bound_by_planes(monomial, &a, &b);
    }

    /// The form of the product of two units, by McCormick's envelope. `promised` is the error that
    /// the error model predicted. Rounding may have widened the units since, and any further error
    /// goes into the form's constant.
    pub fn envelope(&mut self, left: Unit, right: Unit, promised: Interval) -> Form {
        let mut form = &left.form() * right.offset;
        if let Some(b) = right.column {
            form.add_term(b, right.scale * left.offset);
        }
        if let (Some(a), Some(b)) = (left.column, right.column) {
            let scale = left.scale * right.scale;
            form.add_term(self.product(a, b), scale);
            let actual = self.error_model.envelope_error(a == b) * scale;
            let beyond = |actual: f64, promised: f64| Interval::point(promised) - actual.into();
            form.constant += Interval::new(
                beyond(actual.hi, promised.hi).lo.min(0.0),
                beyond(actual.lo, promised.lo).hi.max(0.0),
            );
        }
        form
    }

    /// `G · quantity`, exactly, where `G` is the grid value of `monomial`.
    fn grid_times(&mut self, monomial: &Monomial, quantity: Quantity) -> Form {
        let unit = self.unit(quantity);
        let mut form = Form::constant(0.0);
        if unit.offset != Interval::ZERO {
            form.add_scaled(&self.carry(monomial, None), unit.offset);
        }
        if unit.column.is_some() {
            form.add_scaled(&self.carry(monomial, unit.column), unit.scale);
        }
        form
    }

    /// The form of `G · column`, or of `G` alone, where `G` is the grid value of `monomial`. The
    /// column is multiplied by the grid value of one atom after another.
    fn carry(&mut self, monomial: &Monomial, column: Option<ColumnId>) -> Form {
        let Some(last) = monomial.atoms().max_by_key(|&atom| self.input.factored.rank(atom)) else {
            return column.map_or(Form::constant(1.0), Form::of);
        };
        let rest = monomial.without_one(last);
        match (rest.degree(), column) {
            _ if self.expansions[&last].grid.terms.is_empty() => {
                &self.carry(&rest, column) * self.expansions[&last].grid.constant
            }
            (0, None) => self.expansions[&last].grid.clone(),
            (0, Some(column)) => self.bits_times(last, Unit::of(column)),
            _ => {
                let unit = self.unit(Quantity::Grid(rest, column));
                self.bits_times(last, unit)
            }
        }
    }

    /// The grid value of an atom times a unit: Proposition 3 for each bit.
    fn bits_times(&mut self, atom: AtomId, unit: Unit) -> Form {
        let grid = self.expansions[&atom].grid.clone();
        let mut form = &grid * unit.offset;
        if let Some(column) = unit.column {
            if grid.constant != Interval::ZERO {
                form.add_term(column, grid.constant * unit.scale);
            }
            for (bit, weight) in grid.terms {
                form.add_term(self.product(bit, column), weight * unit.scale);
            }
        }
        form
    }

    pub fn unit(&mut self, quantity: Quantity) -> Unit {
        // Building a product may itself make this unit, so that comes before the look-up.
        if let Quantity::Value(monomial) = &quantity
            && monomial.as_atom().is_none()
        {
            self.product_form(monomial);
        }
        if let Some(&known) = self.units.get(&quantity) {
            return known;
        }
        let monomial = quantity.monomial();
        let shape = self.error_model.shape(monomial);
        let (form, range) = match (&quantity, monomial.as_atom()) {
            (Quantity::Value(_), Some(atom)) => match self.input.factored.alias(atom) {
                Some((base, slope, offset)) => {
                    let unit = self.unit(Quantity::Value(Monomial::of(base)));
                    return Unit {
                        column: unit.column,
                        scale: unit.scale * slope,
                        offset: unit.offset * slope + offset,
                    };
                }
                None => (self.value(monomial), shape.range),
            },
            (Quantity::Value(_), None) | (Quantity::Stage(..), _) => {
                (self.value(monomial), shape.range)
            }
            (Quantity::Excess(_), Some(atom)) => {
                (self.expansions[&atom].excess.clone(), shape.excess)
            }
            (Quantity::Excess(_), None) if !shape.has_bits => {
                let unit = self.unit(Quantity::Value(monomial.clone()));
                return Unit { offset: unit.offset - self.carry(monomial, None).constant, ..unit };
            }
            (Quantity::Excess(_), None) => {
                (self.value(monomial) - self.carry(monomial, None), shape.excess)
            }
            (Quantity::Doubled(_), _) => {
                let excess = self.unit(Quantity::Excess(monomial.clone()));
                (self.value(monomial) + excess.form(), shape.range + shape.excess)
            }
            (&Quantity::Grid(_, column), _) => (
                self.carry(monomial, column),
                if column.is_some() { shape.grid * Interval::UNIT } else { shape.grid },
            ),
        };
        self.new_unit(quantity, form, range)
    }

    /// The form of a monomial with the fewest terms, among those built so far.
    pub fn value(&mut self, monomial: &Monomial) -> Form {
        if let Some(atom) = monomial.as_atom() {
            let expansion = &self.expansions[&atom];
            let is_one_column = expansion.grid.terms.len() + expansion.excess.terms.len() <= 1;
            return if is_one_column {
                expansion.grid.clone() + expansion.excess.clone()
            } else {
                expansion.value.clone()
            };
        }
        self.product_form(monomial);
        self.units
            .get(&Quantity::Value(monomial.clone()))
            .map_or_else(|| self.monomials[monomial].clone(), |unit| unit.form())
    }
}
