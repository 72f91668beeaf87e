"""The Gaussian rate model: prices, calibration, scenarios and their validation."""
