//! AMPL's calling convention, which Pyomo also uses: `polybound STUB -AMPL [key=value...]` reads
//! `STUB.nl` and replies in `STUB.sol`.

mod options;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Parser;
use polybound::{Answer, Error, Status};

use super::arguments::{Arguments, Command};
use super::staging::Staged;
use super::{input, terminal};

/// `-s` asks for the reply that `-AMPL` implies, `-e` not to echo the options, and `-=` for their list.
const SWITCHES: [&str; 4] = ["-AMPL", "-s", "-e", "-="];

/// The most members of a conflict that the message names.
const SHOWN_MEMBERS: usize = 10;

/// AMPL's result number for a model with no feasible point.
const INFEASIBLE: u32 = 200;

/// Whether the words after the program's name follow this convention.
pub fn is_call(words: &[OsString]) -> bool {
    words.iter().skip(1).any(|word| word == "-AMPL")
        || words.first().is_some_and(|first| first == "-s" || first == "-=")
}

pub fn run(words: &[OsString]) -> Result<(), Error> {
    let lists = words.iter().any(|word| word == "-=");
    if lists {
        terminal::print(&options::list())?;
    }
    let mut words = words.iter().filter(|word| SWITCHES.iter().all(|switch| word != switch));
    let Some(mut stub) = words.next().cloned() else {
        return if lists {
            Ok(())
        } else {
            Err(options::usage("the name of the .nl file is missing"))
        };
    };
    if Path::new(&stub).extension().is_none_or(|extension| extension != "nl") {
        stub.push(".nl");
    }
    let stub = PathBuf::from(stub);
    let given = words.map(|word| word.to_string_lossy().into_owned());
    let flags = options::flags(options::inherited()?.into_iter().chain(given))?;
    let line = (["polybound", "solve"].into_iter().map(OsString::from))
        .chain(flags.into_iter().map(OsString::from))
        .chain(["--".into(), stub.clone().into_os_string()]);
    let usage = |cause: clap::Error| {
        options::usage(
            cause.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "),
        )
    };
    let Command::Solve(arguments) = Arguments::try_parse_from(line).map_err(usage)?.command else {
        return Ok(());
    };
    let send = |message: String, values: &[f64], result: u32| {
        let reply = reply(input::read(&stub)?.text(), &message, values, result);
        Staged::write_whole(
            &stub.with_extension("sol"),
            &arguments.input.paths(),
            reply.as_bytes(),
        )?;
        terminal::print(&(message + "\n"))
    };
    match arguments.solve() {
        Ok((model, answer)) => {
            let values = answer.point().map_or(&[][..], |point| point.values());
            send(message(&answer), values, result(&answer))?;
            arguments.write_files(&model, &answer)
        }
        Err(error) if error.shows_infeasibility() => {
            send(format!("polybound: infeasible; {}", error.message()), &[], INFEASIBLE)
        }
        Err(error) => Err(error),
    }
}

fn message(answer: &Answer) -> String {
    let (lower, upper) =
        (answer.lower().unwrap_or(f64::NEG_INFINITY), answer.upper().unwrap_or(f64::INFINITY));
    let interval = if answer.status() == Status::Infeasible {
        String::new()
    } else {
        format!("; the optimum is in [{lower:?}, {upper:?}]")
    };
    let assumed = if answer.assumed_bounds().is_some() { ", given the assumed bounds" } else { "" };
    let members = answer.conflict().into_iter().flat_map(|conflict| &conflict.members);
    let mut members: Vec<&str> =
        members.take(SHOWN_MEMBERS + 1).map(|member| member.summary.as_str()).collect();
    members.iter_mut().skip(SHOWN_MEMBERS).for_each(|member| *member = "and more");
    let conflict = if members.is_empty() {
        String::new()
    } else {
        format!("; in conflict are {}", members.join(", "))
    };
    format!("polybound: {}{interval}{assumed}{conflict}", answer.status().name())
}

fn result(answer: &Answer) -> u32 {
    match answer.status() {
        Status::Optimal => 0,
        Status::Infeasible => INFEASIBLE,
        Status::Unbounded => 300,
        _ if answer.point().is_none() => 470,
        _ => 400,
    }
}

/// The text form of a `.sol` file, with values and no duals. It echoes the options on the first line
/// of the `.nl` file. Where the second of them is 3 a tolerance follows, which counts as two more.
fn reply(nl: &str, message: &str, values: &[f64], result: u32) -> String {
    let mut header = nl
        .lines()
        .map(|line| line.split('#').next().unwrap_or(line).trim())
        .filter(|line| !line.is_empty());
    let mut first =
        header.next().and_then(|line| line.get(1..)).unwrap_or_default().split_whitespace();
    let count = first.next().and_then(|count| count.parse().ok()).unwrap_or(0);
    let mut options: Vec<i64> =
        first.by_ref().take(count).map_while(|option| option.parse().ok()).collect();
    if options.len() < 3 {
        options = vec![1, 1, 0];
    }
    let tolerance = (options[1] == 3).then(|| first.next().unwrap_or("0"));
    let mut sizes = header.next().unwrap_or_default().split_whitespace();
    let (variables, constraints) = (sizes.next().unwrap_or("0"), sizes.next().unwrap_or("0"));
    let mut text =
        format!("{message}\n\nOptions\n{}\n", options.len() + tolerance.map_or(0, |_| 2));
    let counts = [constraints, "0", variables, &values.len().to_string()].map(str::to_owned);
    let lines = (options.iter().map(i64::to_string))
        .chain(counts)
        .chain(tolerance.map(str::to_owned))
        .chain(values.iter().map(|value| format!("{value:?}")));
    text.extend(lines.map(|line| line + "\n"));
    text + &format!("objno 0 {result}\n")
}
