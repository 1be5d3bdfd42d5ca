"""The dimensionless parameters (2) to (17) of Shumylo's paper. Ships that share them manoeuvre alike."""

from keelrig.plant.electric_ship.layout import ShipParameters


def similarity_parameters(ship: ShipParameters) -> dict[str, float]:
    hull, drive, speed = ship.hull, ship.drive, ship.service_speed_m_s
    thrust = 1e3 * (ship.reference_thrust_kn or hull.resistance_kn / (1 - ship.propeller.thrust_deduction))  # P0
    pressure = hull.water_density_kg_m3 * speed**2 / 2
    k = pressure * hull.lateral_area_m2 / thrust
    surge_mass, yaw_inertia = hull.mass_kg * (1 + hull.added_surge), hull.yaw_inertia_kg_m2 * (1 + hull.added_yaw)
    blade = ship.rudder.lift_slope * ship.rudder.area_m2 * (1 - ship.propeller.wake) ** 2
    return {
        "N_X": hull.length_m * thrust / (surge_mass * speed**2),
        "N_Omega": hull.length_m**3 * thrust / (2 * yaw_inertia * speed**2),
        "N_M": drive.rated_torque * hull.length_m / (drive.inertia_kg_m2 * drive.rated_speed * speed),
        "C_l2": (1 + hull.added_sway) / (1 + hull.added_surge),
        "C_l21": 2 * (hull.added_sway - hull.added_surge) / (1 + hull.added_surge),
        "C_RY": pressure * blade / thrust,
        "C12": 0.07 * k,
        "C21": 0.5 * hull.cyb * k,
        "C22": hull.c2 * k,
        "C23": hull.c3 * k,
        "C61": 2 * hull.m1 * k,
        "C63": 2 * hull.m3 * k,
        "C64": 2 * hull.m4 * k,
        "C65": 2 * hull.cmw * k,
    }
