//! Declarations of sets, params, variables, objectives and constraints.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{preceded, terminated};

use super::parser::{Grammar, Parsed, fail, keyword, mark, mismatch};
use super::token::{self, skip};
use super::tree::{Attribute, Comparison, Declaration, Role};
use crate::diagnostic::Diagnostic;
use crate::model::Sense;

const RESERVED: [&str; 11] =
    ["Infinity", "else", "exists", "forall", "if", "in", "not", "setof", "sum", "then", "within"];

const CONSTRAINT_FORM: &str = "write `subject to name: left <= right;`";

impl<'a> Grammar<'a> {
    /// A set, param or variable, after its keyword.
    pub fn declaration(&self, input: &'a str, role: Role) -> Parsed<'a, Declaration> {
        let (mut rest, mut declaration) = self.header(input, role)?;
        // `var x: binary`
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
        let (rest, body) = self.value(rest)?;
        Ok((self.semicolon(rest)?.0, Declaration { role: Role::Objective(sense, body), ..header }))
    }

    pub fn constraint(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let (rest, header) = self.header(input, Role::Param)?;
        let (rest, ()) = self.expect(rest, "`:`", CONSTRAINT_FORM, mark(":"))?;
        let (rest, role) = self.relation(rest)?;
        Ok((self.semicolon(rest)?.0, Declaration { role, ..header }))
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
            "suffix" => ((|i| self.name(i)), value)
                .map(|(name, value)| Attribute::Suffix(name, value))
                .parse(rest),
            "coeff" | "obj" | "cover" => self.unsupported(
                input,
                "a column-wise declaration",
                "write the term in the constraint or objective itself",
            ),
            _ => mismatch(input),
        }
    }

    fn relation(&self, input: &'a str) -> Parsed<'a, Role> {
        let (mut rest, first) = self.value(input)?;
        let mut links = Vec::new();
        loop {
            let next = skip(opt(mark(",")).parse(rest)?.0);
            if ["==>", "<==", "||", "&&"].iter().any(|logic| next.starts_with(logic))
                || matches!(token::word(next), Ok((_, "or" | "and" | "in")))
            {
                return self.unsupported(
                    next,
                    "a logical constraint",
                    "model the logic with binary variables",
                );
            }
            if keyword("complements")(next).is_ok() {
                return self.unsupported(
                    next,
                    "`complements`",
                    "write the product of the two slacks as `= 0`",
                );
            }
            let Ok((after, comparison)) = token::comparison(next) else { break };
            let fault = |cause: &str, cure: &str| {
                fail(after, Diagnostic::new(cause).at(self.span(next, after)).hint(cure))
            };
            match (comparison, &links[..]) {
                (Comparison::Below | Comparison::Above | Comparison::Unequal, _) => {
                    return fault(
                        "a strict comparison is not supported in a constraint",
                        "use `<=`, `>=` or `=`",
                    );
                }
                (_, []) => {}
                (Comparison::AtMost | Comparison::AtLeast, [(earlier, _)])
                    if *earlier == comparison => {}
                _ => {
                    return fault(
                        "a double inequality must point one way",
                        "write `lower <= expression <= upper`",
                    );
                }
            }
            let (after, side) = self.value(after)?;
            links.push((comparison, side));
            rest = after;
        }
        if links.is_empty() {
            let hint = "a constraint compares two sides, and a product needs its `*`";
            return fail(rest, self.unexpected(rest, "`<=`, `>=` or `=`").hint(hint));
        }
        Ok((rest, Role::Constraint(first, links)))
    }
}
