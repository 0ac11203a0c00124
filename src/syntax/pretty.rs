//! S-expressions to indented text, in linear time. A form is written once on one line, and layout
//! only chooses which of its spaces become line breaks.

use std::iter::repeat_n;
use std::ops::Range;

use super::print::abbreviation;
use super::{Datum, Syntax};

/// Lines never start further right, or deep forms would print in quadratic space.
const MAX_INDENT: usize = 60;
/// How many closing parentheses a line leaves room for. No layout has room for hundreds.
const MAX_CLOSERS: usize = 8;
/// Operands always align after a head as short as this, room permitting.
const SHORT_HEAD: usize = 6;

/// `syntax` in lines of at most `width` characters where possible, without a final line break.
pub fn pretty(syntax: &Syntax, width: usize) -> String {
    pretty_around(syntax, &[], width).concat()
}

/// Like [`pretty`], with `^^^` beneath the sub-form at `path`, whose indexes count from 0 at the
/// head of each list. A path that leads out of the form marks the last part that it reaches.
pub fn pretty_marked(syntax: &Syntax, path: &[usize], width: usize) -> String {
    let mut out = String::new();
    render(syntax, path, width, |indent, [before, marked, after]| {
        out.extend(repeat_n(' ', indent).chain([before, marked, after].concat()).chain(['\n']));
        if !marked.is_empty() {
            out.extend(
                repeat_n(' ', indent + before.len())
                    .chain(repeat_n('^', marked.len()))
                    .chain(['\n']),
            );
        }
    });
    out.pop();
    out
}

/// Like [`pretty`], as the text before the sub-form at `path`, the sub-form, and the text after it.
pub fn pretty_around(syntax: &Syntax, path: &[usize], width: usize) -> [String; 3] {
    let (mut out, mut is_first): ([String; 3], _) = (Default::default(), true);
    render(syntax, path, width, |indent, parts| {
        let first = parts.iter().position(|it| !it.is_empty()).unwrap_or(2);
        let last_used = out.iter().rposition(|it| !it.is_empty()).unwrap_or(0);
        if !std::mem::take(&mut is_first) {
            out[if first == 1 { last_used } else { first }]
                .extend(['\n'].into_iter().chain(repeat_n(' ', indent)));
        }
        out.iter_mut().zip(parts).for_each(|(text, part)| text.extend(part));
    });
    out
}

/// Gives `line` the indent of each line, and its text before, in and after the sub-form at `path`.
fn render(
    syntax: &Syntax,
    path: &[usize],
    width: usize,
    mut line: impl FnMut(usize, [&[char]; 3]),
) {
    let mut flat = Vec::new();
    let root = Node::write(syntax, &mut flat);
    let (marked, max_indent) = (&root.find(path).range, (width - width / 3).min(MAX_INDENT));
    let mut layout = Layout { width, max_indent, lines: Vec::new(), line: Line::default() };
    layout.place(&root, 0);
    layout.lines.push(layout.line);
    for (index, &Line { start, indent }) in layout.lines.iter().enumerate() {
        let end = layout.lines.get(index + 1).map_or(flat.len(), |next| next.start - 1);
        let [from, to] = [marked.start, marked.end].map(|it| it.clamp(start, end));
        line(indent, [&flat[start..from], &flat[from..to], &flat[to..end]]);
    }
}

/// A form's place in the one-line text.
struct Node {
    range: Range<usize>,
    shape: Shape,
    parts: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Atom,
    /// A quote mark or a dot, and the datum after it.
    Prefixed,
    /// Items go under the first.
    Data,
    /// Operands go under the first operand.
    Call,
    /// So many operands stay with the head, and the rest are a body.
    Block(usize),
}

impl Node {
    fn write(syntax: &Syntax, flat: &mut Vec<char>) -> Node {
        if let Some((mark, operand)) = abbreviation(syntax) {
            return Node::prefixed(mark, operand, flat);
        }
        let (Datum::List(items) | Datum::Dotted(items, _)) = &syntax.datum else {
            return Node::atom(&syntax.to_string(), flat);
        };
        let start = flat.len();
        let mut parts = Vec::with_capacity(items.len());
        flat.push('(');
        for item in items.iter() {
            if !parts.is_empty() {
                flat.push(' ');
            }
            parts.push(Node::write(item, flat));
        }
        if let Datum::Dotted(_, tail) = &syntax.datum {
            flat.push(' ');
            parts.push(Node::prefixed(". ", tail, flat));
        }
        flat.push(')');
        Node { range: start..flat.len(), shape: list_shape(items), parts }
    }

    fn atom(text: &str, flat: &mut Vec<char>) -> Node {
        let start = flat.len();
        flat.extend(text.chars());
        Node { range: start..flat.len(), shape: Shape::Atom, parts: Vec::new() }
    }

    fn prefixed(mark: &str, operand: &Syntax, flat: &mut Vec<char>) -> Node {
        let start = flat.len();
        let parts = vec![Node::atom(mark, flat), Node::write(operand, flat)];
        Node { range: start..flat.len(), shape: Shape::Prefixed, parts }
    }

    fn find(&self, path: &[usize]) -> &Node {
        match path.split_first() {
            Some((&index, rest)) if index < self.parts.len() => self.parts[index].find(rest),
            _ => self,
        }
    }

    fn is_atomic(&self) -> bool {
        match self.shape {
            Shape::Prefixed => self.parts[1].shape == Shape::Atom,
            shape => shape == Shape::Atom,
        }
    }
}

fn list_shape(items: &[Syntax]) -> Shape {
    let [head, operand, ..] = items else {
        return if items.is_empty() { Shape::Atom } else { Shape::Data };
    };
    let Some(name) = head.name() else { return Shape::Data };
    match name.as_str() {
        "let" if operand.name().is_some() => Shape::Block(2),
        "by-contradiction" => Shape::Block(0),
        "have" | "do" => Shape::Block(2),
        "define" | "define-syntax" | "syntax-rules" | "lambda" | "λ" | "let" | "let*"
        | "letrec" | "letrec*" | "let-values" | "let*-values" | "when" | "unless" | "case"
        | "match" | "assure" | "total" | "admit" | "safe" | "equivalent" | "at" | "know"
        | "restate" | "show" | "linear" | "induct-on" => Shape::Block(1),
        _ => Shape::Call,
    }
}

#[derive(Clone, Copy, Default)]
struct Line {
    /// Where it starts in the one-line text.
    start: usize,
    indent: usize,
}

struct Layout {
    width: usize,
    max_indent: usize,
    /// Those before the current one.
    lines: Vec<Line>,
    line: Line,
}

impl Layout {
    /// Breaks `node` as needed, given how many parentheses close right after it.
    fn place(&mut self, node: &Node, closers: usize) {
        if self.fits(node, closers) {
            return;
        }
        let [head, operands @ ..] = node.parts.as_slice() else { return };
        if node.shape == Shape::Prefixed {
            return self.place(&operands[0], closers);
        }
        let column = self.column(node.range.start);
        let aligned = self.column(head.range.end) + 1;
        let fill = node.parts.iter().all(Node::is_atomic);
        let (kept, indent) = match node.shape {
            Shape::Data => (0, column + 1),
            Shape::Block(kept) if column < self.max_indent => (kept, column + 2),
            Shape::Call if fill && head.range.len() > SHORT_HEAD => (0, column + 2),
            Shape::Call if self.can_align(head, operands, aligned, closers) => (1, aligned),
            _ => (0, column + 2),
        };
        for (index, part) in node.parts.iter().enumerate() {
            let closers = if index == operands.len() { (closers + 1).min(MAX_CLOSERS) } else { 0 };
            if index > kept && !(fill && self.fits(part, closers)) {
                self.lines.push(self.line);
                self.line = Line { start: part.range.start, indent: indent.min(self.max_indent) };
            }
            self.place(part, closers);
        }
    }

    fn can_align(&self, head: &Node, operands: &[Node], column: usize, closers: usize) -> bool {
        let fits = |operand: &Node| column + operand.range.len() + closers < self.width;
        column <= self.max_indent
            && (head.range.len() <= SHORT_HEAD
                || column <= self.width / 4
                || operands.iter().all(fits))
    }

    fn fits(&self, node: &Node, closers: usize) -> bool {
        self.column(node.range.end) + closers <= self.width
    }

    /// Where `offset` falls if the current line runs on to it.
    fn column(&self, offset: usize) -> usize {
        self.line.indent + offset - self.line.start
    }
}
