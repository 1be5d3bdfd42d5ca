"""The constants that models and analyses must agree on."""

GRAVITY = 9.81
AIR_DENSITY = 1.224
