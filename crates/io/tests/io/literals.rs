//! Matrices as they are typed and pasted.

use optimkit_core::Matrix;
use optimkit_io::formula::literal;

use crate::refused;

fn parse(text: &str) -> optimkit_io::Result<Matrix> {
    literal::parse(text, &|_| None)
}

#[test]
fn matlabs_notation_gives_matlabs_matrices() {
    const INF: f64 = f64::INFINITY;
    let cases: &[(&str, &[&[f64]])] = &[
        ("[]", &[]),
        ("-1", &[&[-1.0]]),
        ("[1 2; 3 4];", &[&[1.0, 2.0], &[3.0, 4.0]]),
        ("[1,2,\n 3,4\n]", &[&[1.0, 2.0], &[3.0, 4.0]]),
        ("   1.0   −2e1\n   3     4", &[&[1.0, -20.0], &[3.0, 4.0]]),
        ("[1 -2 3 - 4 (5 -6) ...\n 7]", &[&[1.0, -2.0, -1.0, -1.0, 7.0]]),
        ("[1 2]'", &[&[1.0], &[2.0]]),
        ("[1 2].'", &[&[1.0], &[2.0]]),
        ("[-2^2 2^-1 sqrt(4)/4 -Inf]", &[&[-4.0, 0.5, 0.5, -INF]]),
        ("[eye(2); -2*ones(1,2)]", &[&[1.0, 0.0], &[0.0, 1.0], &[-2.0, -2.0]]),
        ("[zeros(2,1) inf(2,1) []]", &[&[0.0, INF], &[0.0, INF]]),
        ("(1:3).^2 - linspace(0,1,3)", &[&[1.0, 3.5, 8.0]]),
        ("3:-2:0", &[&[3.0, 1.0]]),
        ("diag([1 2])", &[&[1.0, 0.0], &[0.0, 2.0]]),
        ("sparse([1 2 2], [2 1 1], [5 1 2], 2, 2)", &[&[0.0, 5.0], &[3.0, 0.0]]),
        ("1\t-Inf\r\n1,234.5\t4\r\n", &[&[1.0, -INF], &[1234.5, 4.0]]),
        ("1,5\t2\n3\t-0,25", &[&[1.5, 2.0], &[3.0, -0.25]]),
    ];
    for (text, rows) in cases {
        assert_eq!(
            parse(text).unwrap_or_else(|e| panic!("{text}: {e}")).to_rows(),
            *rows,
            "{text}"
        );
    }
    assert_eq!(parse("0:0.1:0.3").unwrap().shape(), (1, 4));
    assert!(parse("[speye(3); -speye(3)]'").unwrap().as_sparse().is_some());
}

#[test]
fn what_is_wrong_or_in_doubt_is_refused_at_its_place() {
    refused(parse("[1 2; 3]"), &["column 7", "length 1, but the first has length 2"]);
    refused(parse("[1 2"), &["']'"]);
    refused(parse("1,5\n2,5"), &["column 2", "decimal mark"]);
    refused(parse("1;2\n3;4"), &["column 2", "a row or a cell"]);
    refused(parse("1\t(2.5)"), &["'(2.5)'"]);
    refused(parse("1,234\t2"), &["in doubt"]);
    refused(parse("1\t2\n\t4"), &["line 2", "missing"]);
    refused(parse("eye(2)*eye(2)"), &["no matrix algebra"]);
    refused(parse("[1 2] + [1; 2]"), &["sizes 1-by-2 and 2-by-1"]);
    refused(parse("zeroes(2)"), &["nearest name is zeros"]);
    refused(parse("2x"), &["column 2"]);
    refused(parse("zeros(1e5)"), &["limit"]);
    refused(parse(&"zeros(4000);".repeat(100)), &["limit"]);
    refused(parse("1:1e300"), &["limit"]);
    refused(parse(&"[".repeat(1000)), &["nest"]);
}

#[test]
fn a_printed_matrix_reads_back_with_the_same_bits() {
    for text in [
        "pi",
        "[1/3 -1e-300; Inf 1e22]",
        "-Inf(9,1)",
        "zeros(3)",
        "exp(1:40)'",
        "[1:30; 2:31]",
        "-speye(4,3)",
    ] {
        let matrix = parse(text).unwrap();
        assert_eq!(parse(&literal::print(&matrix)).unwrap(), matrix, "{text}");
    }
}
