"""The models of the RE suite (Tanabe and Ishibuchi, 2020), with its corrections up to May 2021.

Each takes the variables as columns, and gives the objectives and the constraint values, met where ≤ 0. They
follow the suite's programs, mistakes included, since published results do.
"""

import numpy as np
from numpy import pi, sqrt

from problems.support.arrays import Floats

Response = tuple[list[Floats], list[Floats]]


def four_bar_truss(x: Floats) -> Response:
    x1, x2, x3, x4 = x
    volume = 200 * (2 * x1 + sqrt(2) * x2 + sqrt(x3) + x4)  # the suite takes the root of x3
    displacement = 0.01 * (2 / x1 + 2 * sqrt(2) / x2 - 2 * sqrt(2) / x3 + 2 / x4)
    return [volume, displacement], []


def concrete_beam(x: Floats) -> Response:
    steel, width, depth = x
    slenderness = np.where(width > 0, depth / width, np.inf)
    return [29.4 * steel + 0.6 * width * depth], [
        180 + 7.735 * steel**2 / width - steel * depth,
        slenderness - 4,
    ]


def pressure_vessel(x: Floats) -> Response:
    shell, head, radius, length = 0.0625 * x[0], 0.0625 * x[1], x[2], x[3]
    cost = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + shell**2 * (3.1661 * length + 19.84 * radius)
    )
    volume = pi * radius**2 * length + 4 / 3 * pi * radius**3
    return [cost], [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume]


def hatch_cover(x: Floats) -> Response:
    flange, height = x
    bending = 4500 / (flange * height)
    shear = 1800 / height
    deflection = 562000 / (700000 * flange * height**2)
    shares = bending / 700, shear / 450, deflection / 1.5, bending / (7000 * flange**2)
    return [flange + 120 * height], [share - 1 for share in shares]


def coil_spring(x: Floats) -> Response:
    coils, diameter, wire = x
    index = diameter / wire
    correction = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stiffness = 11_500_000 * wire**4 / (8 * coils * diameter**3)
    return [pi**2 * diameter * wire**2 * (coils + 2) / 4], [
        8000 * correction * diameter / (pi * wire**3) - 189000,
        1000 / stiffness + 1.05 * (coils + 2) * wire - 14,
        3 - index,
        300 / stiffness - 6,
        700 / stiffness - 1.25,
    ]


def two_bar_truss(x: Floats) -> Response:
    first, second, height = x
    long, short = sqrt(16 + height**2), sqrt(1 + height**2)
    weight, stress = first * long + second * short, 20 * long / (first * height)
    return [weight, stress], [weight - 0.1, stress - 1e5, 80 * short / (second * height) - 1e5]


def welded_beam(x: Floats) -> Response:
    weld, length, height, width = x
    offset = (weld + height) ** 2 / 4
    radius = sqrt(length**2 / 4 + offset)
    direct = 6000 / (sqrt(2) * weld * length)
    torsional = direct * (14 + length / 2) * radius / (2 * (length**2 / 12 + offset))
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    return [cost, 2.1952 / (height**3 * width)], [
        sqrt(direct**2 + direct * torsional * length / radius + torsional**2) - 13600,
        504000 / (height**2 * width) - 30000,
        weld - width,
        6000 - 4.013 * 30e6 / 1176 * height * width**3 * (1 - height * sqrt(0.625) / 28),
    ]


def disc_brake(x: Floats) -> Response:
    inner, outer, force, surfaces = x
    area = outer**2 - inner**2
    lever = (outer**2 + outer * inner + inner**2) / (outer + inner)  # this form also holds for equal radii
    return [0.000049 * area * (surfaces - 1), 9_820_000 / (force * surfaces * lever)], [
        20 - (outer - inner),
        force / (3.14 * area) - 0.4,
        0.00222 * force * lever / area - 1,
        900 - 0.0266 * force * surfaces * lever,
    ]


def crashworthiness(x: Floats) -> Response:
    x1, x2, x3, x4, x5 = x
    mass = 1640.2823 + 2.3573285 * x1 + 2.3220035 * x2 + 4.5688768 * x3 + 7.7213633 * x4 + 4.4559504 * x5
    acceleration = (
        6.5856 + x1 * (1.15 - 0.3695 * x4 + 0.0861 * x5 - 0.1106 * x1) + x2 * (0.3628 * x4 - 1.0427)
    )
    acceleration += x3 * (0.9738 - 0.3437 * x3) + x4 * (0.8364 + 0.1764 * x4)
    intrusion = -0.0551 + 0.0181 * x1 + x2 * (0.1024 - 0.0073 * x1 + 0.024 * x3 - 0.0118 * x4 - 0.0241 * x2)
    intrusion += x3 * (0.0421 - 0.0204 * x4 - 0.008 * x5) + 0.0109 * x4**2
    return [mass, acceleration, intrusion], []


def speed_reducer(x: Floats) -> Response:
    face, module, teeth, span1, span2, shaft1, shaft2 = x
    pitch = module * teeth
    volume = 0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    volume += 7.477 * (shaft1**3 + shaft2**3) - 1.508 * face * (shaft1**2 + shaft2**2)
    volume += 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
    stress = sqrt((745 * span1 / pitch) ** 2 + 16.9e6) / (0.1 * shaft1**3)
    return [volume, stress], [
        1 / (face * module * pitch) - 1 / 27,
        1 / (face * pitch**2) - 1 / 397.5,
        span1**3 / (pitch * shaft1**4) - 1 / 1.93,
        span2**3 / (pitch * shaft2**4) - 1 / 1.93,
        pitch - 40,
        face / module - 12,
        5 - face / module,
        1.9 + 1.5 * shaft1 - span1,
        1.9 + 1.1 * shaft2 - span2,
        stress - 1300,
        sqrt((745 * span2 / pitch) ** 2 + 157.5e6) / (0.1 * shaft2**3) - 1100,
    ]


def gear_train(x: Floats) -> Response:
    error = np.abs(6.931 - x[2] * x[3] / (x[0] * x[1]))
    return [error, x.max(axis=0)], [error / 6.931 - 0.5]


def rocket_injector(x: Floats) -> Response:
    x1, x2, x3, x4 = x
    face = 0.692 + x1 * (0.477 - 0.167 * x1 - 0.0129 * x2 - 0.0634 * x3 - 0.0521 * x4)
    face += x2 * (-0.687 + 0.0796 * x2 - 0.0257 * x3 + 0.00156 * x4)
    face += x3 * (-0.08 + 0.0877 * x3 + 0.00198 * x4) + x4 * (-0.065 + 0.0184 * x4)
    length = 0.153 + x1 * (-0.322 + 0.175 * x1 + 0.0185 * x2 - 0.251 * x3 + 0.0134 * x4)
    length += x2 * (0.396 - 0.0701 * x2 + 0.179 * x3 + 0.0296 * x4)
    length += x3 * (0.424 + 0.015 * x3 + 0.0752 * x4) + x4 * (0.0226 + 0.0192 * x4)
    tip = 0.37 + x1 * (-0.205 - 0.135 * x1 + 0.0141 * x2 + 0.208 * x3 + 0.353 * x4)
    tip += x2 * (0.0307 + 0.0998 * x2 - 0.0301 * x3) + x3 * (0.108 - 0.226 * x3 - 0.0497 * x4)
    tip += x4 * (1.019 - 0.423 * x4) + x2 * x3 * (0.281 * x3 - 0.245 * x2)
    tip += x1 * (0.202 * x1 * x2 - 0.281 * x1 * x3 - 0.342 * x2**2 - 0.184 * x4**2 - 0.281 * x2 * x3)
    return [face, length, tip], []


def _car_weight(x: Floats, door_beam: float) -> Floats:
    x1, x2, x3, x4, x5, x6, x7 = x
    return 1.98 + 4.9 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + door_beam * x5 + 0.00001 * x6 + 2.73 * x7


def side_impact(x: Floats) -> Response:
    x1, x2, x3, x4, x5, x6, x7 = x
    pillar, door = 10.58 - 0.674 * x1 * x2 - 0.67275 * x2, 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    pubic = 4.72 - 0.5 * x4 - 0.19 * x2 * x3
    middle = 0.214 + 0.00817 * x5 - 0.0587118 * x1 + 0.030408 * x3 - 0.00364 * x5 * x6
    return [_car_weight(x, 1.78), pubic, (pillar + door) / 2], [
        1.16 - 0.3717 * x2 * x4 - 0.0092928 * x3 - 1,
        0.261 - 0.0159 * x1 * x2 - 0.06486 * x1 - 0.019 * x2 * x7 + 0.0144 * x3 * x5 + 0.0154464 * x6 - 0.32,
        middle + x2 * (0.03099 * x6 - 0.018 * x7 - 0.018 * x2) - 0.32,
        0.74 - 0.61 * x2 - 0.031296 * x3 - 0.031872 * x7 + 0.227 * x2**2 - 0.32,
        28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 1.27296 * x6 - 2.68065 * x7 - 32,
        35.31728 + 2.95 * x3 - 5.057 * x1 * x2 - 3.795 * x2 - 3.4431 * x7 - 32,
        46.36 - 9.9 * x2 - 4.4505 * x1 - 32,
        pubic - 4,
        pillar - 9.9,
        door - 15.7,
    ]


def ship(x: Floats) -> Response:
    """Evaluate the suite's ship. Its days at sea grow with its speed, so its cargo is negative."""
    length, beam, depth, draft, speed, block = x
    displacement, froude = 1.025 * length * beam * draft * block, 0.5144 * speed / sqrt(9.8065 * length)
    admiralty = 4977.06 * block**2 - 8105.61 * block + 4456.51
    admiralty += (-10847.2 * block**2 + 12817 * block - 6960.32) * froude
    power = displacement ** (2 / 3) * speed**3 / admiralty
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    weight = steel + outfit + 0.17 * power**0.9
    deadweight, days, fuel = displacement - weight, 5000 / 24 * speed, 0.19 * 24 * power / 1000 + 0.2
    cargo = deadweight - fuel * (days + 5) - 2 * sqrt(deadweight)
    trips = 350 / (days + 2 * (cargo / 8000 + 0.5))
    cost = 0.2 * 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8) + 40000 * deadweight**0.3
    cost += trips * (105 * fuel * days + 6.3 * deadweight**0.8)
    metacenter = 0.53 * draft + (0.085 * block - 0.002) * beam**2 / (draft * block) - 1 - 0.52 * depth
    return [cost / (trips * cargo), weight, -trips * cargo], [
        6 - length / beam,
        length / depth - 15,
        length / draft - 19,
        draft - 0.45 * deadweight**0.31,
        draft - 0.7 * depth - 0.7,
        deadweight - 500000,
        3000 - deadweight,
        froude - 0.32,
        0.07 * beam - metacenter,
    ]


def water_planning(x: Floats) -> Response:
    storage, treatment, overflow = x
    capacity = storage * treatment
    return [
        106780.37 * (treatment + overflow) + 61704.67,
        3000 * storage,
        305700 * 2289 * treatment / (0.06 * 2289) ** 0.65,
        250 * 2289 * np.exp(-39.75 * treatment + 9.9 * overflow + 2.74),
        25 * (1.39 / capacity + 4940 * overflow - 80),
    ], [
        0.00139 / capacity + 4.94 * overflow - 0.08 - 1,
        0.000306 / capacity + 1.082 * overflow - 0.0986 - 1,
        12.307 / capacity + 49408.24 * overflow + 4051.02 - 50000,
        2.098 / capacity + 8046.33 * overflow - 696.71 - 16000,
        2.138 / capacity + 7883.39 * overflow - 705.04 - 10000,
        0.417 * capacity + 1721.26 * overflow - 136.54 - 2000,
        0.164 / capacity + 631.13 * overflow - 54.48 - 550,
    ]


def car_cab(x: Floats) -> Response:
    """Evaluate the car cab, with the materials and the barrier drawn anew for every design."""
    return cab_in_crash(x, np.random.normal([0.345, 0.192, 0, 0], [0.006, 0.006, 10, 10], (x.shape[1], 4)).T)


def cab_in_crash(x: Floats, crash: Floats) -> Response:
    (x1, x2, x3, x4, x5, x6, x7), (x8, x9, x10, x11) = x, crash
    abdomen = 1.16 - 0.3717 * x2 * x4 - 0.00931 * x2 * x10 - 0.484 * x3 * x9 + 0.01343 * x6 * x10
    upper = 0.261 - x1 * (0.0159 * x2 + 0.188 * x8) - 0.019 * x2 * x7 + x5 * (0.0144 * x3 + 0.87570001 * x10)
    upper += 0.08045 * x6 * x9 + x11 * (0.00139 * x8 + 0.00001575 * x10)
    middle = 0.214 - x1 * (0.131 * x8 + 0.0704 * x9) + x2 * (0.03099 * x6 - 0.018 * x7 - 0.018 * x2)
    middle += x3 * (0.0208 * x8 + 0.121 * x9) + x5 * (0.00817 - 0.00364 * x6 + 0.0007715 * x10)
    middle += x10 * (0.00184 * x9 - 0.0005354 * x6) + 0.00121 * x8 * x11
    lower = 0.74 - 0.61 * x2 - 0.163 * x3 * x8 + 0.001232 * x3 * x10 - 0.166 * x7 * x9 + 0.227 * x2**2
    ribs = (
        28.98
        + 3.818 * x3
        - 4.2 * x1 * x2
        + 0.0207 * x5 * x10
        + 6.63 * x6 * x9
        - 7.77 * x7 * x8
        + 0.32 * x9 * x10
    )
    ribs += (
        33.86
        + 2.95 * x3
        + x10 * (0.1792 - 0.0215 * x5)
        - 5.057 * x1 * x2
        + x8 * (22 * x9 - 11 * x2 - 9.98 * x7)
    )
    ribs += 46.36 - 9.9 * x2 - 12.9 * x1 * x8 + 0.1107 * x3 * x10
    pubic = 4.72 - 0.5 * x4 - 0.19 * x2 * x3 + x10 * (0.009325 * x6 - 0.0122 * x4) + 0.000191 * x11**2
    pillar = 10.58 - 0.674 * x1 * x2 - 1.95 * x2 * x8 + x10 * (0.02054 * x3 - 0.0198 * x4 + 0.028 * x6)
    door = 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6 + x9 * (0.0432 * x10 - 0.0556 * x11) - 0.000786 * x11**2
    shares = (
        abdomen,
        upper / 0.32,
        middle / 0.32,
        lower / 0.32,
        ribs / 3 / 32,
        pubic / 4,
        pillar / 9.9,
        door / 15.7,
    )
    return [_car_weight(x, 1.75), *(np.maximum(share, 0) for share in shares)], []
