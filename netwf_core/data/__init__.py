"""Networks, events and settings, as frozen values that know nothing of noise."""
