//! The fields of errors that terrains are drawn with.

use watchtower::Correlation;
use watchtower::solve::sampling::{Options, Sampler};
use watchtower::terrain::Heightfield;

use crate::support::assert_near;

fn level(rows: usize, cols: usize) -> Heightfield {
    Heightfield::new(rows, cols, vec![-1.0; rows * cols], vec![1.0; rows * cols]).unwrap()
}

/// `errors` of a field with cells of this size, from this corner on.
pub fn errors([rows, cols]: [usize; 2], cell_size: [f64; 2], options: &Options, number: u64) -> Vec<f64> {
    Sampler::new(&level(rows, cols), cell_size, options).unwrap().errors(number).into_iter().map(f64::from).collect()
}

#[test]
fn errors_are_standard_normal_and_correlated_as_asked() {
    const SIDE: usize = 96;
    type Expected = fn(f64) -> f64;
    fn part(metres: f64, range: f64) -> f64 {
        (-4.0 * (metres / range).powi(2)).exp()
    }
    let cases: [(&str, Expected); 5] = [
        ("0", |_| 0.0),
        ("18", |metres| part(metres, 18.0)),
        ("30", |metres| part(metres, 30.0)),
        ("130", |metres| part(metres, 130.0)),
        ("30:0.2,90:0.3,270:0.4", |metres| {
            0.2 * part(metres, 30.0) + 0.3 * part(metres, 90.0) + 0.4 * part(metres, 270.0)
        }),
    ];
    for (text, expected) in cases {
        let options = Options::new(text.parse().unwrap());
        let fields = Vec::from_iter((0..400).map(|number| errors([SIDE; 2], [10.0, 15.0], &options, number)));
        let mean = |of: &dyn Fn(&[f64], usize) -> f64| {
            let cells = (0..SIDE * SIDE).filter(|cell| cell % SIDE < 80 && cell / SIDE < 80);
            fields.iter().flat_map(|field| cells.clone().map(move |cell| of(field, cell))).sum::<f64>()
                / (400.0 * 6400.0)
        };
        assert_near(mean(&|field, cell| field[cell]), 0.0, 0.025);
        assert_near(mean(&|field, cell| field[cell].powi(2)), 1.0, 0.025);
        assert_near(mean(&|field, cell| f64::from(field[cell].abs() < 1.96)), 0.95, 0.005);
        for [east, south] in [[1, 0], [0, 1], [1, 1], [2, 0], [4, 0], [3, 4], [0, 9], [16, 0]] {
            let metres = (10.0 * east as f64).hypot(15.0 * south as f64);
            assert_near(mean(&|field, cell| field[cell] * field[cell + south * SIDE + east]), expected(metres), 0.025);
            assert_near(options.correlation.at(metres), expected(metres), 1e-12);
        }
        let between_samples =
            fields.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1])).map(|(one, next)| one * next);
        assert_near(between_samples.sum::<f64>() / (399 * SIDE * SIDE) as f64, 0.0, 0.02);
    }
}

#[test]
fn a_window_has_the_errors_of_the_whole_and_another_seed_has_others() {
    let mut options = Options::new("12:0.1,30:0.2,300:0.5".parse().unwrap());
    options.corner = [-21, -9];
    let whole = errors([40, 60], [10.0; 2], &options, 5);
    options.corner = [-21 + 17, -9 + 6];
    let part = errors([7, 13], [10.0; 2], &options, 5);
    assert!((0..7 * 13).all(|cell| part[cell] == whole[(6 + cell / 13) * 60 + 17 + cell % 13]));
    options.seed = 1;
    for number in 0..9 {
        assert!(errors([7, 13], [10.0; 2], &options, number).iter().zip(&part).all(|(one, other)| one != other));
    }
}

#[test]
fn a_correlation_is_read_as_it_is_written() {
    for (text, written) in [("0", "0"), ("300", "300:1"), (" 90 : 0.5, 0:0.25,1e3:0.25", "90:0.5,1000:0.25")] {
        assert_eq!(text.parse::<Correlation>().unwrap().to_string(), written);
    }
    for text in ["", "90,270", "90:50", "-3", "90:-0.1", "nan", "90:0,5", "far", "90:0.5;270:0.5"] {
        assert!(text.parse::<Correlation>().is_err(), "{text}");
    }
    assert_near("9:0.34,27:0.34,81:0.34".parse::<Correlation>().unwrap().at(0.0), 1.0, 1e-12);
}
