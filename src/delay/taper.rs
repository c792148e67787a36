//! The widths that give a wire its least Elmore delay.

/// A wire between a driver and a load. Lengths are in micrometres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wire {
    pub length: f64,
    /// Ohms for each square.
    pub sheet: f64,
    /// Femtofarads for each square micrometre, and for each micrometre of length.
    pub plate: f64,
    pub fringe: f64,
    pub driver_ohms: f64,
    pub load_ff: f64,
    /// The least and the greatest width.
    pub widths: (f64, f64),
}

impl Wire {
    /// The ohms and femtofarads of one of `count` segments.
    fn segment(&self, width: f64, count: usize) -> (f64, f64) {
        let length = self.length / count as f64;
        (
            self.sheet * length / width,
            (self.plate * width + self.fringe) * length,
        )
    }

    /// In picoseconds, for equally long segments of these widths from the driver on.
    pub fn delay_ps(&self, widths: &[f64]) -> f64 {
        let (mut ohms, mut sum) = (self.driver_ohms, 0.0);
        for (own_ohms, own_ff) in widths
            .iter()
            .map(|&width| self.segment(width, widths.len()))
        {
            sum += (ohms + own_ohms / 2.0) * own_ff;
            ohms += own_ohms;
        }
        (sum + ohms * self.load_ff) * 1e-3
    }

    /// Each segment in turn gets the width at which its capacitance behind the resistance before it costs as much as
    /// its resistance before the capacitance after it. The delay is a posynomial, so that ends at the one minimum.
    pub fn best_widths(&self, count: usize) -> Vec<f64> {
        const SWEEPS: usize = 2000;
        let mut widths = vec![1.0_f64.clamp(self.widths.0, self.widths.1); count];
        for _ in 0..SWEEPS {
            let mut before_ohms = self.driver_ohms;
            let mut after_ff = self.load_ff
                + widths
                    .iter()
                    .map(|&width| self.segment(width, count).1)
                    .sum::<f64>();
            for width in &mut widths {
                after_ff = (after_ff - self.segment(*width, count).1).max(self.load_ff);
                let felt_ff = after_ff + self.segment(0.0, count).1 / 2.0;
                *width = (self.sheet * felt_ff / (self.plate * before_ohms))
                    .sqrt()
                    .clamp(self.widths.0, self.widths.1);
                before_ohms += self.segment(*width, count).0;
            }
        }
        widths
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WIRE: Wire = Wire {
        length: 1000.0,
        sheet: 0.1,
        plate: 0.01 * std::f64::consts::E,
        fringe: 0.0,
        driver_ohms: 100.0,
        load_ff: 10.0,
        widths: (0.0, f64::INFINITY),
    };

    /// With x the wire's own R·C over that of its driver and load, and W·e^W = √x / 2, the best wire narrows by e^2W
    /// and takes (1 + 2W)·e^2W. The best even one takes 1 + 2√x + x/2. Here x = e, so W = ½.
    #[test]
    fn the_best_wire_tapers_exponentially() {
        let (widths, e) = (WIRE.best_widths(100), std::f64::consts::E);
        assert!(
            widths
                .windows(2)
                .all(|pair| (pair[0] / pair[1] - 0.01_f64.exp()).abs() < 1e-5),
            "{widths:?}"
        );
        assert!((WIRE.delay_ps(&widths) - 2.0 * e).abs() < 1e-4);
        assert!(
            (WIRE.delay_ps(&WIRE.best_widths(1)) - (1.0 + 2.0 * e.sqrt() + e / 2.0)).abs() < 1e-9
        );
    }

    #[test]
    fn no_nearby_widths_are_better_with_fringe_and_limits() {
        let wire = Wire {
            fringe: 0.05,
            widths: (0.9, 1.5),
            ..WIRE
        };
        let widths = wire.best_widths(8);
        assert_eq!((widths[0], widths[7]), (1.5, 0.9));
        for (i, factor) in (0..8).flat_map(|i| [(i, 0.99), (i, 1.01)]) {
            let mut other = widths.clone();
            other[i] = (other[i] * factor).clamp(0.9, 1.5);
            assert!(wire.delay_ps(&other) >= wire.delay_ps(&widths));
        }
    }
}
