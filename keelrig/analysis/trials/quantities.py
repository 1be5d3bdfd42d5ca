"""The quantities that a trial log may hold, and the names that they go by."""

from keelrig.analysis.tables.columns import Quantity

_LATERAL = "(v|vy|sway|lateral|transverse|athwartships?)( speed| velocity)?"


def _doppler(end: str) -> Quantity:
    return Quantity("m/s", (f"{end} ground sway", f"({end}) {_LATERAL}|{_LATERAL} ?({end})", f"({end})( speed)?"))


MOTION = {
    "time": Quantity(
        "s", ("time", "t", "(elapsed|run|sim|log|rel|relative) ?time|elapsed|seconds|zeit", "(date ?)?time ?(stamp)?",
              "(utc|clock|local|unix|epoch)( time)?|time (utc|of day|local)", "date")
    ),
    "heading": Quantity("rad", ("heading", "hdg|hdt|head", "psi|ψ|kurs", "yaw", "gyro|compass")),
    "x": Quantity("m", ("north|northing", "x ?[0eg]?|x ?pos|pos ?x")),
    "y": Quantity("m", ("east|easting", "y ?[0eg]?|y ?pos|pos ?y")),
    "latitude": Quantity("rad", ("latitude|lat",)),
    "longitude": Quantity("rad", ("longitude|long?|lng",)),
    "speed": Quantity(
        "m/s", ("surge( speed| velocity)?", "speed", "stw|speed through (the )?water|(water|log|boat) speed",
                "sog|speed over (the )?ground|ground speed", "u"), decisive=False
    ),
    "case": Quantity("", ("case",), decisive=False),
}  # fmt: skip
VESSEL = {
    "length_m": Quantity("m", ("vessel length",)),
    "beam_m": Quantity("m", ("vessel beam",)),
    "scale": Quantity("", ("vessel scale",)),
    "imo": Quantity("", ("vessel imo",)),
}
HELM = {
    "rudder": Quantity("rad", ("rudder", "rud|rudd|rsa|ruder(winkel|lage)?", "delta( r)?|δ", "helm")),
    "rudder_order": Quantity(
        "rad", (r"(\w+ )?(rudder|helm) ?order", "(rudder|rud|helm) (command|cmd|demand|set ?point)"), decisive=False
    ),
}
ENGINE = {
    "engine": Quantity(
        "", ("telegraph|eot|.*(speed|engine|shaft|rpm) order", "throttle", ".*shaft( speed)?|propeller|rp[ms]"), False
    )
}
DOPPLER = {
    "bow": _doppler("bow"),
    "stern": _doppler("stern"),
    "ahead": Quantity("m/s", ("ground surge",)),
    "current_speed": Quantity("m/s", ("current( speed| rate| drift)?",)),
    "current_set": Quantity("rad", ("current (set|direction|dir)|set",)),
}
