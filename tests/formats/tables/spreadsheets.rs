use super::*;
use crate::support::assert_says;

const CLEAN: &str = "time,x,y,z,qx,qy,qz,qw\n0.5,-1.5,0,2,0,0,0.6,0.8\n1.5,2.25,0,2,0,0,0.8,0.6\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn each_way_of_saving_gives_the_clean_result() {
    let quoted = |text: &str, separator: &str| {
        String::from_iter(
            text.lines()
                .map(|line| format!("\"{}\"\n", line.replace(';', &format!("\"{separator}\"")))),
        )
    };
    let continental = CLEAN.replace(',', ";").replace('.', ",");
    let forms: [Vec<u8>; 15] = [
        format!("\u{feff}{CLEAN}").into(),
        utf16(
            &format!("\u{feff}{}", CLEAN.replace(',', "\t").replace('\n', "\r\n")),
            u16::to_le_bytes,
        ),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        continental.clone().into(),
        continental.replace('-', "\u{2212}").into(),
        format!("sep=;\n{continental}").into(),
        quoted(&continental, ";").into(),
        quoted(&continental, ",").into(),
        CLEAN.to_uppercase().into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', ",,\n").into(),
        CLEAN.replace('\n', "\n,,,,,,,\n\n").into(),
        format!("MATLAB export,,,,,,,\nTime,12:30,,,,,,\n2026,12,24,,,,,\n\n{CLEAN}").into(),
        CLEAN.replace("qw\n", "qw\ns,m,m,m,-,-,-,-\n").into(),
    ];
    let result = |table: &[u8]| {
        ["positions", "6d"]
            .map(|data| through(&format!("export --fps 2 --data {data}"), table).stdout)
    };
    let clean = result(CLEAN.as_bytes());
    assert_says(&clean[0], "\n0.5,0.375,0,2\n");
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(result(form), clean, "form {index}");
        assert_eq!(
            result(through("convert", form).stdout.as_bytes()),
            clean,
            "form {index}, written back"
        );
    }
}

#[test]
fn the_separator_and_the_decimal_comma_are_kept() {
    let table = "Zeit läuft\r\nt;qx;qy;qz;qw\r\n0,5;0;0;0,6;0,8\r\n";
    let latin = Vec::from_iter(table.chars().map(|own| own as u8));
    assert_eq!(
        through("convert --encoding windows-1252", latin).stdout,
        format!("\u{feff}{table}")
    );
}

#[test]
fn text_that_does_not_decode_is_refused_at_its_line() {
    let folder = crate::support::Folder::new();
    let rows = String::from_iter((0..60_000).map(|row| format!("{row}e-2,0,0,0,1,walk\n")));
    let table = [b"t,qx,qy,qz,qw,label\n", rows.as_bytes(), b"600,0,0,0,1,l\xe4uft\n"].concat();
    folder.write("in.csv", table);
    folder.fails(
        "convert in.csv -o out.csv",
        1,
        "line 60002: the text is not UTF-8; name the file's encoding with --encoding",
    );
    folder.run("convert in.csv --encoding latin1 -o out.csv");
    assert!(folder.text("out.csv").ends_with("läuft\n"));
    folder.write("in.csv", b"t,qx,qy,qz,qw,label\n0,0,0,0,1,\xff\n");
    folder.fails("info in.csv --encoding shift_jis", 1, "line 2: the text is not Shift_JIS");
    folder.write("in.csv", utf16(CLEAN, u16::to_be_bytes));
    folder.fails("info in.csv", 1, "give --encoding utf-16be");
    folder.run("info in.csv --encoding utf-16be");
    folder.write("in.csv", CLEAN);
    folder.fails("info in.csv --encoding utf-16be", 1, "the text is not UTF-16BE");
}

#[test]
fn the_decimal_mark_may_come_late() {
    let untracked = String::from_iter((0..200).map(|row| format!("{row};;;;\n")));
    let table = format!("t_ms;qx;qy;qz;qw\n{untracked}200;0;0;0,6;0,8\n");
    assert_eq!(through("convert", &table).stdout, table);
}

#[test]
fn names_and_text_stay_text() {
    let table = "=title\nt,qx,qy,qz,qw,@name,note\n0,0,0,0,1,-1,=1+1\n1,0,0,0,1,-2,\"a;+b\"\n2,0,0,0,1,-3,-4\n";
    let expected = "'=title\nt,qx,qy,qz,qw,'@name,note\n0,0,0,0,1,-1,'=1+1\n1,0,0,0,1,-2,a;'+b\n2,0,0,0,1,-3,-4\n";
    assert_eq!(through("convert", table).stdout, expected);
    assert_eq!(through("convert", expected).stdout, expected);
}

#[test]
fn ruined_and_ambiguous_numbers_are_named_with_their_line() {
    let folder = Folder::new();
    let cases = [
        (
            "1.66625E+18;0;0;0;1\n1.66625E+18;0;0;0;1",
            "line 3, column `t`: `1.66625E+18` has lost the digits",
        ),
        ("1,66625E+18;0;0;0;1\n1,66626E+18;0;0;0;1", "as when a spreadsheet saves them"),
        (
            "0;0;0;0,6;0,8\n1.234;0;0;0;1",
            "line 3, column `t`: `1.234` has a point, but other numbers have a decimal comma",
        ),
        ("0;0;0;0.6;0.8\n1,234;0;0;0;1", "line 3, column `t`: `1,234` has a comma"),
        ("1.234,5;0;0;0,6;0,8", "without thousands separators"),
        ("0;0;0;0;#DIV/0!", "line 2, column `qw`: `#DIV/0!` is not a number"),
    ];
    for (rows, words) in cases {
        folder.write("in.csv", format!("t;qx;qy;qz;qw\n{rows}\n"));
        folder.fails("resample in.csv --fps 30 -o out.csv", 1, words);
    }
}
