//! Declarations of sets, params, variables, objectives and constraints.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{preceded, terminated};

use super::parser::{Grammar, Parsed, fail, keyword, mark, mismatch};
use super::token::{self, skip};
use super::tree::{Attribute, Body, Comparison, Declaration, Role, Sides};
use crate::diagnostic::Diagnostic;
use crate::model::Sense;

const RESERVED: [&str; 11] =
    ["Infinity", "else", "exists", "forall", "if", "in", "not", "setof", "sum", "then", "within"];

const CONSTRAINT_FORM: &str = "write `subject to name: left <= right;`";

impl<'a> Grammar<'a> {
    /// A set, param or variable, after its keyword.
    pub fn declaration(&self, input: &'a str, role: Role) -> Parsed<'a, Declaration> {
        let (mut rest, mut declaration) = self.header(input, role)?;
        // Attributes may also follow a colon, as in `var x: binary`.
        if let Ok((after, more)) = preceded(mark(":"), |i| self.attributes(i)).parse(rest)
            && !more.is_empty()
        {
            rest = after;
            declaration.attributes.extend(more);
        }
        let hint = "end the declaration with `;`; values in a table belong after `data;`";
        Ok((self.statement_end(rest, hint)?.0, declaration))
    }

    pub fn objective(&self, input: &'a str, sense: Sense) -> Parsed<'a, Declaration> {
        let (rest, header) = self.header(input, Role::Param)?;
        let (rest, ()) =
            self.expect(rest, "`:`", "write `minimize name: expression;`", mark(":"))?;
        self.is_in_objective.set(true);
        let body = self.value(rest);
        self.is_in_objective.set(false);
        let (rest, body) = body?;
        self.with_suffixes(rest, Declaration { role: Role::Objective(sense, body), ..header })
    }

    pub fn constraint(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let (rest, header) = self.header(input, Role::Param)?;
        let (rest, ()) = self.expect(rest, "`:`", CONSTRAINT_FORM, mark(":"))?;
        let (rest, body) = self.body(rest)?;
        self.with_suffixes(rest, Declaration { role: Role::Constraint(body), ..header })
    }

    /// The `suffix` phrases after the body of an objective or a constraint, and its `;`.
    fn with_suffixes(
        &self,
        input: &'a str,
        mut declaration: Declaration,
    ) -> Parsed<'a, Declaration> {
        let phrase = preceded((opt(mark(",")), keyword("suffix")), |i| self.suffix(i));
        let (rest, suffixes) = many0(phrase).parse(input)?;
        declaration.attributes.extend(suffixes);
        Ok((self.semicolon(rest)?.0, declaration))
    }

    /// What follows the keyword `suffix` in a declaration.
    fn suffix(&self, input: &'a str) -> Parsed<'a, Attribute> {
        let (rest, name) =
            self.expect(input, "a suffix's name", "write `suffix name value`", |i| self.name(i))?;
        let (rest, value) = self.value(rest)?;
        Ok((rest, Attribute::Suffix(name, value)))
    }

    /// The name, indexing and attributes.
    fn header(&self, input: &'a str, role: Role) -> Parsed<'a, Declaration> {
        let (rest, name) =
            self.expect(input, "a name", "a name starts with a letter or `_`", |i| self.name(i))?;
        if let Some(word) = RESERVED.iter().find(|word| keyword(word)(input).is_ok()) {
            return fail(
                rest,
                Diagnostic::new(format!("`{word}` is a reserved word"))
                    .at(name.span)
                    .hint("choose another name"),
            );
        }
        let rest = token::string(skip(rest)).map_or(rest, |(after_alias, _)| after_alias);
        let (rest, indexing) = opt(|i| self.indexing(i)).parse(rest)?;
        let (rest, attributes) = self.attributes(rest)?;
        Ok((rest, Declaration { name, indexing, attributes, role }))
    }

    fn attributes(&self, input: &'a str) -> Parsed<'a, Vec<Attribute>> {
        let comma = || opt(mark(","));
        terminated(many0(preceded(comma(), |i| self.attribute(i))), comma()).parse(input)
    }

    fn attribute(&self, input: &'a str) -> Parsed<'a, Attribute> {
        let value = |i| self.value(i);
        if let Ok((rest, ())) = mark(":=")(input) {
            return value.map(Attribute::Assign).parse(rest);
        }
        if let Ok((rest, comparison)) = token::comparison(skip(input)) {
            return value.map(|limit| Attribute::Compare(comparison, limit)).parse(rest);
        }
        let Ok((rest, word)) = token::word(skip(input)) else { return mismatch(input) };
        match word {
            "integer" => Ok((rest, Attribute::Integer)),
            "binary" | "logical" => Ok((rest, Attribute::Binary)),
            "symbolic" => Ok((rest, Attribute::Symbolic)),
            "circular" => Ok((rest, Attribute::Circular)),
            "ordered" => opt(preceded(keyword("by"), (opt(keyword("reversed")), value)))
                .map(|order| {
                    Attribute::Ordered(order.map(|(reversed, set)| (set, reversed.is_some())))
                })
                .parse(rest),
            "default" => value.map(Attribute::Default).parse(rest),
            "in" | "within" => value.map(Attribute::In).parse(rest),
            "dimen" => value.map(Attribute::Dimension).parse(rest),
            "suffix" if self.name(rest).is_ok() => self.suffix(rest),
            "coeff" | "obj" | "cover" => self.unsupported(
                input,
                "a column-wise declaration",
                "write the term in the constraint or objective itself",
            ),
            _ => mismatch(input),
        }
    }

    fn body(&self, input: &'a str) -> Parsed<'a, Body> {
        let (rest, sides) = self.sides(input)?;
        if let Ok((after, ())) = keyword("complements")(rest) {
            let (after, others) = self.sides(after)?;
            if sides.inequalities() + others.inequalities() == 2 {
                return Ok((after, Body::Complements(Box::new([sides, others]))));
            }
            let fault =
                Diagnostic::new("`complements` needs two inequalities in all, and no strict one");
            let hint = "write `a >= 0 complements b >= 0`, or `lower <= a <= upper complements b`";
            return fail(after, fault.at(self.span(input, after)).hint(hint));
        }
        let next = skip(rest);
        if ["==>", "<==", "||", "&&", "!"].iter().any(|logic| next.starts_with(logic))
            || token::comparison(next).is_ok()
            || matches!(token::word(next), Ok((_, "or" | "and" | "in" | "not")))
        {
            return self
                .expression(input)
                .map(|(rest, condition)| (rest, Body::Logical(condition)));
        }
        match sides {
            Sides { first, links } if links.is_empty() && first.is_logical() => {
                Ok((rest, Body::Logical(first)))
            }
            Sides { links, .. } if links.is_empty() => {
                let hint = "a constraint compares two sides, and a product needs its `*`";
                fail(rest, self.unexpected(rest, "`<=`, `>=` or `=`").hint(hint))
            }
            _ => Ok((rest, Body::Algebraic(sides))),
        }
    }

    /// One to three expressions joined by `<=`, `>=` or `=`. Parsing stops before `<`, `>` or `!=`.
    fn sides(&self, input: &'a str) -> Parsed<'a, Sides> {
        let (mut rest, first) = self.value(input)?;
        let mut links = Vec::new();
        loop {
            let next = skip(opt(mark(",")).parse(rest)?.0);
            let is_arrow = next.starts_with("==>") || next.starts_with("<==");
            let found = token::comparison(next).ok().filter(|_| !is_arrow);
            let Some((
                after,
                comparison @ (Comparison::AtMost | Comparison::AtLeast | Comparison::Equal),
            )) = found
            else {
                return Ok((rest, Sides { first, links }));
            };
            match &links[..] {
                [] => {}
                [(earlier, _)] if *earlier == comparison && comparison != Comparison::Equal => {}
                _ => {
                    let fault = Diagnostic::new("a double inequality must point one way")
                        .at(self.span(next, after));
                    return fail(after, fault.hint("write `lower <= expression <= upper`"));
                }
            }
            let (after, side) = self.value(after)?;
            links.push((comparison, side));
            rest = after;
        }
    }
}

impl Sides {
    fn inequalities(&self) -> usize {
        self.links.iter().map(|link| 1 + usize::from(link.0 == Comparison::Equal)).sum()
    }
}
