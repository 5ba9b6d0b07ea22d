"""Where to go next. It knows a `Belief` and the vehicle, and no model."""
