# Log-normal shadowing: each link has its own reception ratio, and some links beyond the range work.
radio: {model: shadowing, exponent: 3, sigma: 4, fading: 2, min_reception: 0.1}
