use palpa_mesh::io::Table;

fn read(text: &str) -> Result<[Vec<f64>; 3], String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    std::fs::write(&path, text).unwrap();
    let table = Table::read(&path, &["x", "y"], &["button"]).map_err(|error| error.to_string())?;
    Ok(["x", "y", "button"].map(|name| table.column(name).to_vec()))
}

#[test]
fn tables_read_as_spreadsheets_save_them() {
    for text in [
        "x,y,button\n1.5,-2,1\n0.001,4,0\n",
        "\u{feff}sep=;\r\nMy title; 2026\r\n;;\r\nNote;Y; X ;Button\r\na, b;\u{2212}2;1,5;TRUE\r\n;;;\r\n\r\nc;4;1E-03;\r\n",
        "x\ty\tbutton\r1,5\t-2\t1\r0,001\t4\tfalse",
        "\"x\",\"y\",\"button\",\n\"1,5\", -2 ,1,\n# a remark\n\"0,001\",+4,0,\n",
    ] {
        assert_eq!(read(text), Ok([vec![1.5, 0.001], vec![-2.0, 4.0], vec![1.0, 0.0]]), "{text}");
    }
}

#[test]
fn bad_tables_name_the_line_and_the_cause() {
    for (text, words) in [
        ("x,z\n1,2\n", "missing: y"),
        ("title\nx,y\n1,2\n\n\n3,abc\n", "line 6: `abc` in column `y`"),
        ("x,y\n#DIV/0!,2\n", "line 2: `#DIV/0!`"),
        ("x,y\n1,2\n###,2\n", "line 3: `###`"),
        ("x,y\n1,nan\n", "line 2: `nan`"),
        ("x,y\n1,5,2,5\n", "line 2: there are more fields than headers"),
        ("x;y\n1;2\n1,234;5\n", "line 3: the comma in `1,234` is ambiguous"),
        ("x,y\n1,2\n3", "line 3: column `y` has no value"),
        ("x,y,X\n1,2,3\n", "two columns are named `x`"),
    ] {
        assert!(read(text).unwrap_err().contains(words), "{:?}", read(text));
    }
}
