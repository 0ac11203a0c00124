use std::fs;

use fastrand::Rng;

use super::decode::decode;
use super::sources::MAX_FILE_BYTES;
use super::token::{Rule, any_token, common_token};
use super::*;

fn one(text: &str) -> Syntax {
    let mut forms = read(FileId(0), text).unwrap_or_else(|problem| panic!("{text}: {problem:?}"));
    assert_eq!(forms.len(), 1, "{text}");
    forms.remove(0)
}

fn with_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn accepted() {
    for (text, printed) in [
        ("(a [b c] ())", "(a (b c) ())"),
        ("; one\n#| two #| \" |# |# (a #;b #; #;c (d) e#|f|#) ; end", "(a e)"),
        ("('a `(,b ,@c) (quote d) (quote) (unquote @e))", "('a `(,b ,@c) 'd (quote) (unquote @e))"),
        ("((a . b) (a . (b . (c))) (a . (b . c)) (a . ()))", "((a . b) (a b c) (a b . c) (a))"),
        ("((a . #;(b) c #;d) (a . 'b))", "((a . c) (a quote b))"),
        ("\"a\\n\\x3bb;\\\"\\  \n  b;\"", r#""a\nλ\"b;""#),
        (r"(|a b| |a| || |\x;| |1| pass||)", r"(|a b| a || |\x;| |1| |pass\|\||)"),
        ("(+1 -007 #xFf #b-11 #o17 #d9 #e#x10 #x#e1e3)", "(1 -7 255 -3 15 9 16 483)"),
        ("(0.5 1e3 .5 1. -1.5E-3 #i1)", "(0.5 1000.0 0.5 1.0 -0.0015 1.0)"),
        ("(+inf.0 -nan.0 #e1.5 -2/4 #x1/a)", "(+inf.0 +nan.0 3/2 -1/2 1/10)"),
        (r"(#\a #\( #\space #\λ #(1 #()))", r"(#\a #\( #\space #\λ #(1 #()))"),
        ("(#t #true #F #false)", "(#true #true #false #false)"),
        ("(1+ - ... a.b <- loop: λ #%car #%< 1_0)", "(1+ - ... a.b <- loop: λ #%car #%< 1_0)"),
        ("\u{FEFF}(a\tb\x0Cc\u{A0}d\u{200B}e\u{3000}f\r\n)", "(a b c d e f)"),
        ("; header\n#lang racket (\na", "a"),
        ("#!/usr/bin/env prove\n#!r7rs a", "a"),
        ("(A #!fold-case A |A| #!no-fold-case A)", "(A a A A)"),
        ("\"“a”\" ; ‘", "\"“a”\""),
    ] {
        assert_eq!(one(text).to_string(), printed);
    }
}

#[test]
fn refused() {
    // The text, part of the message, and what the text is from the primary label on.
    let atoms = [
        ("1+2i +i -2.5i 1@2 +inf.0i", "complex numbers"),
        ("#u8(1)", "bytevectors"),
        ("‘a “a”", "curly quote"),
        ("{a}", "braces"),
        ("#0=(a) #0#", "datum labels"),
        ("#'a #!eof #tru #", "unknown `#`"),
        ("#b2 #xg", "in its base"),
        ("' #;", "expected a datum"),
        (".", "misplaced dot"),
        ("\"a \"a\\ |a #|#||#", "never closed"),
        ("\x01", "control character"),
    ];
    let atoms = atoms.iter().flat_map(|&(all, why)| all.split(' ').map(move |a| (a, why, a)));
    for (text, message, place) in atoms.chain([
        ("(a]", "mismatched", "]"),
        ("(a))", "unexpected `)`", ")"),
        ("(. a)", "misplaced dot", ". a)"),
        ("(a .)", "after the dot", ".)"),
        ("(a . b c)", "only one datum", "c)"),
        ("(a . (b) (c))", "only one datum", "(c))"),
        (r#""\q""#, "invalid escape", r#"\q""#),
        (r#""\xD800;""#, "invalid escape", r#"\xD800;""#),
        ("a\n#lang b", "before the first form", "#lang b"),
        ("(a)\n(b\n  (c)\n(d)", "unclosed", "(b\n  (c)\n(d)"),
        ("(if (p x\n    a\n    b)\n(d)", "unclosed", "(p x\n    a\n    b)\n(d)"),
        ("(a '(\n  b)\n  (c", "unclosed", "(c"),
    ]) {
        let problem = read(FileId(0), text).expect_err(text);
        assert!(problem.message.contains(message), "{text}: {problem:?}");
        assert_eq!(&text[problem.labels[0].0.start as usize..], place);
    }
}

#[test]
fn limits() {
    with_large_stack(|| {
        for opener in ["(", "'", "#;", "#|", "(a . "] {
            let problem = read(FileId(0), &opener.repeat(1_000_000)).unwrap_err();
            assert!(problem.message.contains("limit"));
        }
        let deepest = "(if a ".repeat(MAX_NESTING) + "b" + &")".repeat(MAX_NESTING);
        assert_eq!(one(&deepest).to_string(), deepest);
        assert!(pretty(&one(&deepest), 80).len() < 20 * deepest.len());
        let long = one(&format!("'({})", "1 a ".repeat(500_000)));
        assert_eq!(long.items().unwrap()[1].items().unwrap().len(), 1_000_000);
        let digits = "7".repeat(100_000);
        assert_eq!(one(&digits).to_string(), digits);
    });
}

#[test]
fn encodings() {
    let text = "(λ é)\r\nb\rc\x1A";
    for text in [text.to_string(), format!("\u{FEFF}{text}")] {
        let mut files = vec![
            text.clone().into_bytes(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        if text.starts_with('\u{FEFF}') {
            files.push(text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
            files.push(text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect());
        }
        for bytes in files {
            assert_eq!(decode(bytes).unwrap(), "(λ é)\nb\nc");
        }
    }
    assert_eq!(decode(b"\xCE\xBB \xE9\xE8\xFF \x93\x9F".into()).unwrap(), "λ éèÿ “Ÿ");
    assert_eq!(decode(b"\xC3\xA9 \xE9".into()).unwrap(), "é \u{F0000}");
    assert!(decode(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".into()).is_err());
    assert!(decode(b"\xFF\xFE\x00\xD8".into()).is_err());
}

#[test]
fn files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.scm");
    let mut sources = Sources::default();
    assert!(sources.load(&path).unwrap_err().message.contains("no such file"));
    assert!(sources.load(folder.path()).unwrap_err().message.contains("folder"));
    fs::File::create(&path).unwrap().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert!(sources.load(&path).unwrap_err().message.contains("64 MiB"));
    #[cfg(unix)]
    {
        let socket = folder.path().join("socket");
        let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
        assert!(sources.load(&socket).unwrap_err().message.contains("regular file"));
    }
    fs::write(&path, "a\r\nλ '(b)").unwrap();
    let file = sources.load(&path).unwrap();
    let span = read(file, sources.text(file)).unwrap()[2].span;
    assert_eq!((file, &sources.text(file)[span.range()]), (FileId(0), "'(b)"));
    assert_eq!(sources.line_column(span), (2, 3));
}

#[test]
fn layout() {
    let text = "\
(define (f xs)
  (let loop ((xs xs))
    (if (pair? xs)
        (loop (cdr xs))
        '(1 2 3 4 5 6 7 8 9
          10 11))))";
    assert_eq!(pretty(&one(text), 28), text);
    assert_eq!(pretty_marked(&one("(f 'λ x)"), &[1, 1], 80), "(f 'λ x)\n    ^");
    assert_eq!(
        pretty_marked(&one("(f (if (p x) a b))"), &[1], 14),
        "(f (if (p x)\n   ^^^^^^^^^\n       a\n       ^\n       b))\n       ^^"
    );
}

fn generated_text(rng: &mut Rng, pieces: usize) -> String {
    const PIECES: &str = "(~(~)~)~[~]~{~ ~ ~\n~\r~\t~.~'~`~,~@~\"~|~\\~#~;~#;~#|~|#~#!~#lang ~#%~x~e\
        ~i~a~0~1~+~-~/~λ~“~\u{A0}~\u{2060}~\0~inf.0~#t~#!fold-case";
    let all: Vec<&str> = PIECES.split('~').collect();
    (0..rng.usize(..=pieces)).map(|_| all[rng.usize(..all.len())]).collect()
}

fn generated_datum(rng: &mut Rng, depth: usize) -> Syntax {
    let items = |rng: &mut Rng| -> Vec<_> {
        (0..rng.usize(..4)).map(|_| generated_datum(rng, depth - 1)).collect()
    };
    match rng.usize(..if depth == 0 { 4 } else { 9 }) {
        0 => Datum::Integer(rng.i128(..).into()).into(),
        1 => Datum::Boolean(rng.bool()).into(),
        2 => Datum::String(Symbol::new(&generated_text(rng, 4))).into(),
        3 | 4 => Syntax::word(&generated_text(rng, 3)),
        5 => Syntax::dotted(items(rng), generated_datum(rng, 0), Span::default()),
        6 => Syntax::form(["quote", "unquote", "let", "if"][rng.usize(..4)], items(rng)),
        _ => Syntax::list(items(rng)),
    }
}

fn same(a: &Syntax, b: &Syntax) -> bool {
    let all = |a: &[_], b: &[_]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b));
    match (&a.datum, &b.datum) {
        (Datum::Integer(a), Datum::Integer(b)) => a == b,
        (Datum::Boolean(a), Datum::Boolean(b)) => a == b,
        (Datum::String(a), Datum::String(b)) => a == b,
        (Datum::Identifier(a), Datum::Identifier(b)) => a == b,
        (Datum::List(a), Datum::List(b)) => all(a, b),
        (Datum::Dotted(a, x), Datum::Dotted(b, y)) => all(a, b) && same(x, y),
        _ => false,
    }
}

#[test]
fn generated_input_never_panics() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..30_000 {
        let text = generated_text(&mut rng, 12);
        if let Err(problem) = read(FileId(0), &text) {
            assert!(!problem.labels.is_empty());
            assert!(problem.labels.iter().all(|(span, _)| text.get(span.range()).is_some()));
        }
        let bytes = [0, b'a', b'\r', 0x1A, 0xD8, 0xFE, 0xFF, 0xC3, 0x80];
        let _ = decode((0..rng.usize(..9)).map(|_| bytes[rng.usize(..bytes.len())]).collect());
    }
}

#[test]
fn printed_data_read_back() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10_000 {
        let syntax = generated_datum(&mut rng, 4);
        let line = syntax.to_string();
        assert!(!line.contains('\n') && same(&one(&line), &syntax), "{line}");
        assert!(same(&one(&pretty(&syntax, rng.usize(..50))), &syntax), "{line}");
        assert_eq!(pretty(&syntax, usize::MAX), line);
        assert!(pretty_marked(&syntax, &[rng.usize(..3), rng.usize(..3)], 20).contains('^'));
    }
}

#[test]
fn common_tokens_follow_the_grammar() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..30_000 {
        let text = format!("{}{}", rng.char('\0'..='~'), generated_text(&mut rng, 4));
        for text in [&text, &text[1..]] {
            match (common_token(text.as_bytes()), any_token(text)) {
                (None, _) => {}
                (Some((Rule::gap, part)), Some((Rule::gap, all))) => assert!(part <= all),
                (common, any) => assert_eq!(common, any, "{text:?}"),
            }
        }
    }
}
