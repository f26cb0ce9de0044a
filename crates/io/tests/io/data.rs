use optimkit_io::Result;
use optimkit_io::data::{self, Column, DecimalMark};

use crate::{as_people_save, refused};

const EXPECTED: [[f64; 2]; 3] = [[0.5, -1.25], [1.0, 1234.5], [2.0, 0.001]];

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<f64>>> {
    let columns = ["t", "y"].map(|name| Column::Named(name.into()));
    Ok(data::parse(bytes.as_ref(), &columns, None)?.to_rows())
}

#[test]
fn every_way_of_saving_it_gives_the_same_numbers() {
    for text in [
        "t,y\n0.5,-1.25\n1,1234.5\n2,1e-3\n",
        "Y\tnote\tT\n\u{2212}1.25\t\t.5\n1234.5\t\"a\nb\"\t1\n1.0D-03\tok\t2",
        "t;y\n0,5;-1,25\n1;1.234,5\n2;0,001\n",
        "sep=;\nt;y\n0,5;-1,25\n1;1\u{a0}234,5\n2;1,0E-03\n",
        "Run 5, cold;;\n;;\nt;y;\n0,5;-1,25;\n;;\n\n1;1234,5;\n2;0,001;\n",
        "\"t\", \"y\"\n 0.5 , -1.25\n1,\"1,234.5\"\n# moved\n2, 0.001\n",
        "t,y\n\"0,5\",\"-1,25\"\nt,y\n1,\"1234,5\"\n2,\"0,001\"\n",
        "# t,y\n0.5,-1.25\n1,1234.5\n2,1e-3\n",
    ] {
        for bytes in as_people_save(text) {
            assert_eq!(read(bytes).unwrap(), EXPECTED, "{text}");
        }
    }
    let column = [Column::Named("µ in €".into())];
    assert_eq!(data::parse(b"\xb5 in \x80\n1,5\n", &column, None).unwrap().values(), [1.5]);
}

#[test]
fn columns_may_be_given_by_position() {
    let columns = [Column::At(0), Column::At(1)];
    for text in [
        "0.5,-1.25\n1,1234.5\n2,1e-3",
        "Title\nt;y\n0,5;-1,25\n1;1234,5\n2;0,001",
        "Title\n0.5,-1.25\n1,1234.5\n2,1e-3",
    ] {
        assert_eq!(
            data::parse(text.as_bytes(), &columns, None).unwrap().to_rows(),
            EXPECTED,
            "{text}"
        );
    }
    refused(data::parse(b"t,y\n0,5,1,25\n", &columns, None), &["line 2", "semicolons"]);
}

#[test]
fn what_is_doubtful_is_refused_with_its_place() {
    for (text, parts) in [
        ("t\ty\n1\t1,234\n", ["line 2, column 3", "may mean 1234 or 1.234"]),
        ("t;y\n1;1.234\n", ["line 2, column 3", "may mean 1.234 or 1234"]),
        ("t,y\n\n0,5,1,25\n", ["line 3, column 5", "decimal commas"]),
        ("t,y\n1,2\n2,\n", ["line 3, column 3", "missing"]),
        ("t,y\n1,2\n2,NaN\n", ["line 3, column 3", "'NaN'"]),
        ("t,y\n1,2\n#N/A,#N/A\n", ["line 3, column 1", "'#N/A'"]),
        ("t,y\ns,mV\n1,2\n", ["line 2, column 1", "'s'"]),
        ("id,t,y\na,1,2\nTotal,1,2\n", ["line 3, column 1", "summary"]),
        ("t,y,note\n1,2,\"open\n2,3,x\n", ["line 2, column 5", "never closed"]),
        ("t,y,y\n1,2,3\n", ["line 1, column 5", "both named 'y'"]),
        ("t,yy\n1,2\n", ["no column is named 'y'", "nearest is 'yy'"]),
        ("t,y\n", ["no row", "data"]),
    ] {
        refused(read(text), &parts);
    }
    let stated = data::parse(b"t\ty\n1\t1,234\n", &[Column::At(1)], Some(DecimalMark::Comma));
    assert_eq!(stated.unwrap().values(), [1.234]);
}
