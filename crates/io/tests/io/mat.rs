use optimkit_core::Matrix;
use optimkit_io::{Foreign, Value, mat};

use crate::refused;

pub fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/{name}.mat", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn dense<const M: usize, const N: usize>(rows: [[f64; N]; M]) -> Value {
    Matrix::from_fn(M, N, |i, j| rows[i][j]).into()
}

/// What the scripts beside the files save, apart from what has no place in a problem.
fn kinds() -> Vec<(String, Value)> {
    let record = Value::record([
        ("inner", Value::record([("on", Value::Logical(true))])),
        ("none", Matrix::default().into()),
    ]);
    let kinds = [
        ("dense", dense([[1.5, 2.0, 3.0], [4.0, 5.0, f64::NEG_INFINITY]])),
        ("narrow", dense([[-3.0], [300.0]])),
        ("single", Value::Number(0.25)),
        ("sparse", Matrix::sparse(3, 2, [(1, 0, -1.0), (0, 1, 2.5), (2, 1, 4.0)]).unwrap().into()),
        ("logical", dense([[1.0, 0.0]])),
        ("mask", Matrix::sparse(2, 2, [(0, 0, 1.0), (1, 1, 1.0)]).unwrap().into()),
        ("text", "naïve − 2".into()),
        ("rows", Value::List(vec!["ab".into(), "cde".into()])),
        ("cell", Value::List(vec!["lbfgs".into(), Value::Number(10.0)])),
        ("record", record),
    ];
    kinds.map(|(name, value)| (name.into(), value)).into()
}

#[test]
fn scipys_and_octaves_files_read() {
    for name in ["scipy-kinds", "scipy-kinds-compressed", "octave-kinds", "octave-kinds-compressed"]
    {
        let variables = Value::Record(mat::parse(&file(name)).unwrap());
        for (variable, expected) in kinds() {
            assert_eq!(variables.get(&variable), Some(&expected), "{name}");
        }
        assert!(variables.get("sparse").unwrap().to_matrix().unwrap().as_sparse().is_some());
        assert_eq!(variables.get("complex"), Some(&Value::Foreign(Foreign::Complex)));
        assert_eq!(variables.get("cube"), Some(&Value::Foreign(Foreign::ManyDimensions)));
    }
}

#[test]
fn what_is_written_reads_back() {
    let mut variables = kinds();
    let row = |k| Value::List(vec!["a".into(), Value::Number(k)]);
    variables.push(("table".into(), Value::List(vec![row(1.0), row(2.0), row(3.0)])));
    assert_eq!(mat::parse(&mat::to_bytes(&variables).unwrap()).unwrap(), variables);
}

/// A big-endian element.
fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&kind.to_be_bytes()[..], &(data.len() as u32).to_be_bytes(), data, &padding].concat()
}

fn array(class: u32, size: [u32; 2], name: &str, content: &[u8]) -> Vec<u8> {
    let words = |words: [u32; 2]| words.map(u32::to_be_bytes).concat();
    element(
        14,
        &[
            &element(6, &words([class, 0]))[..],
            &element(5, &words(size)),
            &element(1, name.as_bytes()),
            content,
        ]
        .concat(),
    )
}

fn big_endian(elements: &[u8]) -> Vec<u8> {
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\0MI", elements].concat()
}

#[test]
fn big_endian_doubles_may_be_stored_as_short_integers_in_the_tag() {
    let file = big_endian(&array(6, [1, 2], "f", &[0, 4, 0, 3, 0xff, 0xfe, 1, 0]));
    assert_eq!(mat::parse(&file).unwrap(), [("f".into(), dense([[-2.0, 256.0]]))]);
}

#[test]
fn other_versions_and_handles_come_with_advice() {
    let version_7_3 = [format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), b"\0\x02IM"].concat();
    for bytes in [version_7_3, file("scipy-version4"), b"# Created by Octave 9\n".into()] {
        assert!(mat::is_mat_file(&bytes));
        refused(mat::parse(&bytes), &["'-v7'"]);
    }
    let variables = mat::parse(&big_endian(&array(16, [1, 1], "fun", &[]))).unwrap();
    refused(variables[0].1.to_text(), &["func2str"]);
}

#[test]
fn declared_sizes_are_refused_before_they_are_believed() {
    let parse = |elements: Vec<u8>| mat::parse(&big_endian(&elements));
    refused(parse(array(5, [2_000_000_000, 1], "A", &[])), &["A", "beyond the limit"]);
    for class in [1, 4, 6] {
        refused(parse(array(class, [10_000_000; 2], "A", &element(2, &[1]))), &["damaged"]);
    }
    refused(
        parse((0..1000).fold(element(14, &[]), |inner, _| array(1, [1, 1], "c", &inner))),
        &["nest more than"],
    );

    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut packer, &[0, 0, 0, 14, 0xf0, 0, 0, 0]).unwrap();
    refused(parse(element(15, &packer.finish().unwrap())), &["limit of 1024 MiB"]);
}

#[test]
fn damage_is_noticed() {
    let whole = file("octave-problem");
    for length in 129..whole.len() {
        refused(mat::parse(&whole[..length]), &["damaged or cut short"]);
    }
    let mut flipped = whole;
    *flipped.last_mut().unwrap() ^= 1;
    refused(mat::parse(&flipped), &["damaged"]);
}
