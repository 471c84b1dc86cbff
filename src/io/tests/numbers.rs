use crate::io::sink::Print;
use crate::io::source::Source;
use crate::io::text::{Text, parse_real};

#[test]
fn integers_of_every_length_print_and_parse() {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = (0..12).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
    for value in edges.chain(-20..20_000).chain((0..100_000).map(|_| rng.i64(0..20_000_000))) {
        let mut text = Vec::new();
        text.integer(value, b'\n');
        assert_eq!(text, format!("{value}\n").as_bytes());
        text.extend(b"1 2 3 4 5");
        assert_eq!(Text::free(&text).integer(), Ok(value));
    }
}

#[test]
fn fortran_reals_are_exact() {
    for (text, value) in
        [("1.0D-03", 1e-3), ("-.7d+1", -7.0), ("1.1-100", 1.1e-100), ("+2.5+101", 2.5e101), ("3.", 3.0)]
    {
        assert_eq!(parse_real(text.as_bytes()), Ok(value), "{text}");
    }
    for text in ["nan", "-Infinity", "1e999", "****", "1,5", "1.0D", "1.0-2.0", "10-100", "1e5D2", "1.#INF", ""] {
        assert!(parse_real(text.as_bytes()).is_err(), "{text}");
    }
}
