use super::syntax::Scope;

#[test]
fn expressions_read_as_in_mathematics() {
    let mut scope = Scope::new();
    scope.define("r2", "x^2 + y^2").unwrap();
    for (text, value) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-x * 8", 1.0),
        ("-2**2", -4.0),
        ("1/2 - x - y", -6.5),
        ("12 / x / y", 1.0),
        ("1.5e-3 * 1D+3 + .5 + 2.", 4.0),
        ("x - -y", 7.0),
        ("(-x)^3 + y^0.5", -25.0),
        ("sqrt(r2) + abs(z)", 6.0),
        ("log(exp(x)) + sin(pi / 2) + cos(pi) + tan(pi / 4) + tanh(0)", 4.0),
        ("min(x, y) * max(x, y) * (x < y) + (x >= y) + (x <= 3)", 13.0),
        ("atan2(y, x) - atan(y / x) + asin(1) - acos(0) + cosh(x)^2 - sinh(x)^2", 1.0),
        (&vec!["x"; 5000].join(" + "), 15000.0),
    ] {
        let found = scope.expression(text).unwrap().value(&[3.0, 4.0, -1.0]);
        assert!((found - value).abs() < 1e-12, "{text} is {found}");
    }
    assert_eq!(scope.expression("2 * (1 + 2)").unwrap().constant(), Some(6.0));
}

#[test]
fn no_text_makes_the_parser_panic_or_overflow() {
    let mut scope = Scope::new();
    for deep in ["(", "-", "x^", "sin("] {
        assert!(scope.expression(&deep.repeat(100_000)).unwrap_err().contains("nests"));
    }
    let (mut rng, pieces) = (fastrand::Rng::with_seed(1), "x 1 . e d - + * ^ ( ) , < = min sin é π 1e999");
    let (pieces, mut good): (Vec<_>, _) = (pieces.split(' ').collect(), 0);
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(..7)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        good += usize::from(scope.expression(&text).map(|expression| expression.value(&[0.5; 3])).is_ok());
    }
    assert!((100..10_000).contains(&good), "{good}");
}
