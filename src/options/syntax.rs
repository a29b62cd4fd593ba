//! The option string of `lp -o` and of a CUPS filter's fifth argument.

use std::iter::Peekable;
use std::str::Chars;

use super::Pairs;

/// Splits `a=1 b='two words' c={x=1 y=2} flag noflag` into pairs.
pub fn parse(text: &str) -> Pairs {
    let mut chars = text.chars().peekable();
    let mut pairs = Pairs::new();
    loop {
        skip_spaces(&mut chars);
        if chars.peek().is_none() {
            return pairs;
        }
        let name: String = std::iter::from_fn(|| chars.next_if(|c| *c != '=' && !c.is_ascii_whitespace())).collect();
        skip_spaces(&mut chars);
        if chars.next_if_eq(&'=').is_some() {
            pairs.push((name, value(&mut chars)));
        } else if name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("no")) {
            pairs.push((name[2..].to_owned(), "false".into()));
        } else {
            pairs.push((name, "true".into()));
        }
    }
}

fn skip_spaces(chars: &mut Peekable<Chars>) {
    while chars.next_if(char::is_ascii_whitespace).is_some() {}
}

fn value(chars: &mut Peekable<Chars>) -> String {
    let mut value = String::new();
    let mut quote = None;
    let mut depth = 0_usize;
    // As in CUPS, a quote or brace is special only where a value starts.
    let mut at_start = true;
    let mut is_plain = false;
    while let Some(c) = chars.next_if(|c| quote.is_some() || depth > 0 || !c.is_ascii_whitespace()) {
        is_plain |= at_start && !matches!(c, '\'' | '"' | '{' | ',');
        match c {
            '\\' => value.extend(chars.next()),
            _ if quote == Some(c) => quote = None,
            '\'' | '"' if at_start => quote = Some(c),
            _ => {
                depth += usize::from(c == '{' && (at_start || depth > 0));
                depth -= usize::from(c == '}' && depth > 0);
                value.push(c);
            }
        }
        at_start = c == ',' && !is_plain && quote.is_none() && depth == 0;
    }
    value
}
