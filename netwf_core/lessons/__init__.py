"""The experiments behind the Learn page. All their signals are simulated, from fixed seeds."""
