use std::io::Write;

use optimkit_core::Matrix;
use optimkit_io::mps::{self, Model};

use crate::{as_people_save, refused};

const INF: f64 = f64::INFINITY;
const FIXED: &str = "\
NAME          SMALL ONE
* A comment.
ROWS
 N  COST
 L  LESS
 G  MORE
 E  UP
 E  DOWN
COLUMNS
    X         COST               1.5   LESS                1.
    X         MORE                2.
    MARKER    'MARKER'                 'INTORG'
    Y         COST               -2.   UP                  3.
    MARKER    'MARKER'                 'INTEND'
    Z         DOWN                4.   LESS                0.
RHS
              COST               -7.   LESS               10.
              MORE                1.   UP                  5.
RANGES
    RNG       LESS               -4.   MORE                2.
    RNG       UP                  1.   DOWN               -1.
BOUNDS
 MI BND       X
 UP BND       X                   8.
 UI BND       Y                   9.
 LO BND       Z               -1e+30
QUADOBJ
    X         X                   2.
    X         Z                  -1.
ENDATA
";

#[track_caller]
fn assert_small(model: &Model) {
    let p = &model.program;
    assert_eq!((&p.cost[..], p.offset), (&[1.5, -2.0, 0.0][..], 7.0));
    let rows = [[1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 4.0]];
    assert_eq!(Matrix::from(p.matrix.clone()).to_rows(), rows);
    assert_eq!([&p.row_lower[..], &p.row_upper], [[6.0, 1.0, 5.0, -1.0], [10.0, 3.0, 6.0, 0.0]]);
    assert_eq!([&p.lower[..], &p.upper], [[-INF, 0.0, -INF], [8.0, 9.0, INF]]);
    assert_eq!(p.integer, [false, true, false]);
    let hessian = Matrix::from(p.hessian.clone().unwrap());
    assert_eq!(hessian.to_rows(), [[2.0, 0.0, -1.0], [0.0; 3], [-1.0, 0.0, 0.0]]);
    assert_eq!(model.warnings, [""; 0]);
}

#[test]
fn every_way_of_writing_it_gives_the_same_program() {
    let free = |gap| {
        FIXED
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>().join(gap) + "\n")
            .collect::<String>()
    };
    for text in [
        FIXED.into(),
        free(" "),
        free("\t"),
        FIXED.to_lowercase(),
        FIXED
            .replace("LESS", "LE S")
            .replace("X  ", "X 1")
            .replace("BND", "B D")
            .replace("X\n", "X 1\n"),
        FIXED.replace("BND", "   "),
        FIXED.replace("RNG", "RHS").replace(" Z", " RANGES"),
        FIXED.replace("1.5", "0.15D+01").replace('-', "\u{2212}"),
        FIXED.replace("QUADOBJ", "QMATRIX\n    Z         X                  -1."),
        FIXED.replace("QUADOBJ", "QSECTION      COST"),
    ] {
        as_people_save(&text)
            .iter()
            .for_each(|bytes| assert_small(&mps::from_bytes(bytes).unwrap()));
    }
    let windows_1252 = [b"* Co\xfbt \x80\n", FIXED.as_bytes()].concat();
    assert_small(&mps::from_bytes(&windows_1252).unwrap());
}

#[test]
fn gzip_is_unpacked_and_checked() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(FIXED.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    assert_small(&mps::from_bytes(&packed).unwrap());
    refused(mps::from_bytes(&packed[..packed.len() - 5]), &["cut short"]);
}

#[test]
fn a_maximum_is_negated() {
    for sense in ["OBJSENSE\n    MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS", "objsense\nmax\nROWS"] {
        let model = mps::parse(&FIXED.replace("ROWS", sense)).unwrap();
        assert!(model.maximize);
        assert_eq!(model.program.objective(&[1.0, 1.0, 2.0]), -(1.5 - 2.0 + 1.0 - 2.0 + 7.0));
    }
}

#[test]
fn conventions_come_with_a_warning() {
    let edited = |from, to| mps::parse(&FIXED.replace(from, to)).unwrap();
    let model = edited(" UI BND       Y                   9.", " UP OTHER Y 5");
    assert_eq!(model.program.upper[1], 1.0);
    assert!(
        model.warnings[0].contains("not 'OTHER'") && model.warnings[1].contains("between 0 and 1")
    );
    let model = edited(" LO BND       Z               -1e+30", " UP BND Z -2");
    assert_eq!((model.program.lower[2], model.warnings.len()), (-INF, 1));
    let model = edited(" G  MORE", " N  MORE");
    assert_eq!((model.program.cost[0], model.program.nrows()), (1.5, 3));
    assert!(model.warnings[0].contains("'MORE'"));
}

#[test]
fn faults_have_a_line_and_a_column() {
    for (from, to, parts) in [
        ("X         MORE", "X         MOOR", ["line 11, column 15", "'MOOR' is not declared"]),
        ("1.5", "1,5", ["line 10, column 34", "'1,5'"]),
        ("1.5", "NaN", ["line 10, column 34", "finite"]),
        ("X         MORE", "X         LESS", ["line 11, column 15", "given before"]),
        ("X         X", "Z         X", ["line 29", "given before"]),
        (" E  DOWN", " E  UP", ["line 8, column 5", "twice"]),
        ("RANGES", "RANGE", ["line 19, column 1", "nearest is RANGES"]),
        (" MI ", " SC ", ["line 23, column 2", "semi-continuous"]),
        ("QUADOBJ", "QCMATRIX LESS", ["line 27", "quadratic constraints"]),
        ("ENDATA\n", "", ["line 30", "cut short"]),
    ] {
        refused(mps::parse(&FIXED.replace(from, to)), &parts);
    }
}
