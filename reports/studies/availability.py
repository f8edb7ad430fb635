"""The simulator: the calibrated sweep, speed against SimPy and RePyability, and memory against the horizon."""

PUBLISHED_SWEEP = {
    50: 0.8787, 100: 0.9276, 150: 0.9403, 200: 0.9439, 250: 0.9440, 300: 0.9433, 400: 0.9359,
    500: 0.9264, 600: 0.9197, 700: 0.9140, 800: 0.9066, 900: 0.8969, 1000: 0.8931,
}  # fmt: skip
