//! Indentation and line breaks.

const WIDTH: usize = 100;
const INDENT: usize = 4;

/// Indents `program` by the brackets that its lines leave open, and breaks its long lines.
pub(super) fn arrange(program: &str) -> String {
    let (mut text, mut margin) = (String::new(), 0);
    for line in program.lines() {
        let is_code = !line.starts_with("//");
        margin -= if is_code && line.starts_with(['}', ']', ')']) { INDENT } else { 0 };
        let (mut rest, mut indent) = (line, if line.is_empty() { 0 } else { margin });
        while is_code
            && indent + rest.len() > WIDTH
            && let Some(cut) = best_break(rest, WIDTH - indent)
        {
            text += &format!("{:indent$}{}\n", "", &rest[..cut]);
            (rest, indent) = (rest[cut..].trim_start(), margin + INDENT);
        }
        text += &format!("{:indent$}{rest}\n", "");
        margin += if is_code && line.ends_with(['{', '[', '(']) { INDENT } else { 0 };
    }
    text
}

/// The last of the least nested places after a comma, or before an operator or `.map`, among those
/// that leave the line neither too long nor nearly empty.
fn best_break(line: &str, room: usize) -> Option<usize> {
    let bytes = line.as_bytes();
    let (mut depth, mut best) = (0, None);
    for k in 0..bytes.len() {
        match bytes[k..] {
            _ if k > room && best.is_some() => break,
            [b'(' | b'[', ..] => depth += 1,
            [b')' | b']', ..] => depth -= 1,
            _ if k < room / 3 => {}
            [b'.', b'm', b'a', b'p', ..] => best = best.max(Some((-depth, 3, k))),
            [b',', b' ', ..] => best = best.max(Some((-depth, 2, k + 1))),
            [b' ', b'+' | b'-', b' ', ..] => best = best.max(Some((-depth, 1, k))),
            [b' ', b'*' | b'/', b' ', ..] => best = best.max(Some((-depth, 0, k))),
            _ => {}
        }
    }
    best.map(|(_, _, cut)| cut)
}
