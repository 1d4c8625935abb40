"""The public functions and classes that solve, and the one pipeline behind them."""
