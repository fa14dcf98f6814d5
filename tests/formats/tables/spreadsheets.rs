//! Tests tables that were saved by a spreadsheet or an editor, which may change the encoding, the
//! separator, the decimal mark or the digits.

use super::*;

/// A plain CSV table, from which the tests derive their variants.
const CLEAN_TABLE: &str =
    "time,x,y,z,qx,qy,qz,qw\n0.5,-1.5,0,2,0,0,0.6,0.8\n1.5,2.25,0,2,0,0,0.8,0.6\n";

/// Encodes text as UTF-16, in the byte order of `to_bytes`.
fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_result() {
    // This takes a semicolon-separated table, quotes each cell, and joins the cells with
    // `separator`.
    let quote_cells = |text: &str, separator: &str| {
        String::from_iter(
            text.lines()
                .map(|line| format!("\"{}\"\n", line.replace(';', &format!("\"{separator}\"")))),
        )
    };
    let with_decimal_commas = CLEAN_TABLE.replace(',', ";").replace('.', ",");
    // U+FEFF is the byte order mark, and U+2212 is the typographic minus sign.
    let variants: [Vec<u8>; 15] = [
        format!("\u{feff}{CLEAN_TABLE}").into(),
        utf16(
            &format!("\u{feff}{}", CLEAN_TABLE.replace(',', "\t").replace('\n', "\r\n")),
            u16::to_le_bytes,
        ),
        utf16(&format!("\u{feff}{CLEAN_TABLE}"), u16::to_be_bytes),
        with_decimal_commas.clone().into(),
        with_decimal_commas.replace('-', "\u{2212}").into(),
        format!("sep=;\n{with_decimal_commas}").into(),
        quote_cells(&with_decimal_commas, ";").into(),
        quote_cells(&with_decimal_commas, ",").into(),
        CLEAN_TABLE.to_uppercase().into(),
        CLEAN_TABLE.replace(',', " , ").into(),
        CLEAN_TABLE.replace('\n', "\r").into(),
        CLEAN_TABLE.replace('\n', ",,\n").into(),
        CLEAN_TABLE.replace('\n', "\n,,,,,,,\n\n").into(),
        format!("MATLAB export,,,,,,,\nTime,12:30,,,,,,\n2026,12,24,,,,,\n\n{CLEAN_TABLE}").into(),
        CLEAN_TABLE.replace("qw\n", "qw\ns,m,m,m,-,-,-,-\n").into(),
    ];

    let export = |table: &[u8]| {
        ["positions", "6d"]
            .map(|data| run_on_table(&format!("export --fps 2 --data {data}"), table).stdout)
    };
    let expected = export(CLEAN_TABLE.as_bytes());
    // The first export has the positions. Its times start at 0, so 0.5 s is halfway between the
    // table's two rows.
    assert_contains(&expected[0], "\n0.5,0.375,0,2\n");
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(export(variant), expected, "variant {index}");
        assert_eq!(
            export(run_on_table("convert", variant).stdout.as_bytes()),
            expected,
            "variant {index}, written back"
        );
    }
}

#[test]
fn the_separator_and_the_decimal_comma_are_kept() {
    let table = "Zeit läuft\r\nt;qx;qy;qz;qw\r\n0,5;0;0;0,6;0,8\r\n";
    let latin_1_bytes = Vec::from_iter(table.chars().map(|character| character as u8));
    assert_eq!(
        run_on_table("convert --encoding windows-1252", latin_1_bytes).stdout,
        format!("\u{feff}{table}")
    );
}

#[test]
fn text_that_cannot_be_decoded_is_refused_with_its_line() {
    let folder = ScratchFolder::new();
    let rows = String::from_iter((0..60_000).map(|row| format!("{row}e-2,0,0,0,1,walk\n")));
    let table = [b"t,qx,qy,qz,qw,label\n", rows.as_bytes(), b"600,0,0,0,1,l\xe4uft\n"].concat();
    folder.write("in.csv", table);
    folder.assert_fails(
        "convert in.csv -o out.csv",
        EXIT_FAILURE,
        "line 60002: the text is not UTF-8; name the file's encoding with --encoding",
    );
    folder.run("convert in.csv --encoding latin1 -o out.csv");
    assert!(folder.read_text("out.csv").ends_with("läuft\n"));

    folder.write("in.csv", b"t,qx,qy,qz,qw,label\n0,0,0,0,1,\xff\n");
    folder.assert_fails(
        "info in.csv --encoding shift_jis",
        EXIT_FAILURE,
        "line 2: the text is not Shift_JIS",
    );

    folder.write("in.csv", utf16(CLEAN_TABLE, u16::to_be_bytes));
    folder.assert_fails("info in.csv", EXIT_FAILURE, "give --encoding utf-16be");
    folder.run("info in.csv --encoding utf-16be");
    folder.write("in.csv", CLEAN_TABLE);
    folder.assert_fails(
        "info in.csv --encoding utf-16be",
        EXIT_FAILURE,
        "the text is not UTF-16BE",
    );
}

#[test]
fn the_decimal_mark_may_first_appear_after_many_rows() {
    let empty_rows = String::from_iter((0..200).map(|row| format!("{row};;;;\n")));
    let table = format!("t_ms;qx;qy;qz;qw\n{empty_rows}200;0;0;0,6;0,8\n");
    assert_eq!(run_on_table("convert", &table).stdout, table);
}

#[test]
fn text_that_a_spreadsheet_would_run_as_a_formula_is_escaped_once() {
    let table = "=title\nt,qx,qy,qz,qw,@name,note\n0,0,0,0,1,-1,=1+1\n1,0,0,0,1,-2,\"a;+b\"\n2,0,0,0,1,-3,-4\n";
    let expected = "'=title\nt,qx,qy,qz,qw,'@name,note\n0,0,0,0,1,-1,'=1+1\n1,0,0,0,1,-2,a;'+b\n2,0,0,0,1,-3,-4\n";
    assert_eq!(run_on_table("convert", table).stdout, expected);
    assert_eq!(run_on_table("convert", expected).stdout, expected);
}

#[test]
fn rounded_or_ambiguous_numbers_are_refused_with_their_line() {
    let folder = ScratchFolder::new();
    // Each case has the rows of a table and part of the expected error.
    let cases = [
        (
            "1.66625E+18;0;0;0;1\n1.66625E+18;0;0;0;1",
            "line 3, column `t`: the time `1.66625E+18` has too few digits",
        ),
        ("1,66625E+18;0;0;0;1\n1,66626E+18;0;0;0;1", "probably because a spreadsheet rounded it"),
        (
            "0;0;0;0,6;0,8\n1.234;0;0;0;1",
            "line 3, column `t`: `1.234` has a decimal point, but other numbers have a decimal comma",
        ),
        ("0;0;0;0.6;0.8\n1,234;0;0;0;1", "line 3, column `t`: `1,234` has a decimal comma"),
        ("1.234,5;0;0;0,6;0,8", "without thousands separators"),
        ("0;0;0;0;#DIV/0!", "line 2, column `qw`: `#DIV/0!` is not a number"),
    ];
    for (rows, message) in cases {
        folder.write("in.csv", format!("t;qx;qy;qz;qw\n{rows}\n"));
        folder.assert_fails("resample in.csv --fps 30 -o out.csv", EXIT_FAILURE, message);
    }
}
