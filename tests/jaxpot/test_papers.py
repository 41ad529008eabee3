"""The source papers' own formulas, with their misprints corrected, on their own examples."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import jv

import jaxpot as jp
from tests.jaxpot.cases import G, assert_close, field

GRID = np.array([(n, e, 0.0) for n in (-1130, -210, 170, 940) for e in (-1020, 90, 1270)])
ANGLES = np.linspace(0, 2 * np.pi, 4000, endpoint=False)


def symmetric(xx, xy, xz, yy, yz, zz):
    return np.moveaxis(np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]), -1, 0)


@pytest.mark.xdist_group("line")
def test_kim_1999_equations_1_to_4():
    top, length, strength = 0.25, 0.93, 2.1
    dip, azimuth, plunge, bearing, declination = np.radians([-75.7, 88.4, 99, 29.3, -8])
    hole = np.asarray(jp.borehole((0.23, -0.19, 0), np.linspace(-0.4, 1.5, 39)))
    sin_b, cos_b, sin, cos = np.sin(bearing), np.cos(bearing), np.sin(plunge), np.cos(plunge)
    x, y, z = (hole @ np.array([[sin_b, cos_b, 0], [-cos_b, sin_b, 0], [0, 0, 1]]) - (0, 0, top)).T
    k, m = np.cos(dip) * np.sin(bearing - azimuth), np.cos(dip) * np.cos(bearing - azimuth)
    n = np.sin(dip)
    a = y * sin - z * cos
    p2, b, c = a * a + x * x, m * cos + n * sin, k * x + m * a * sin - n * a * cos

    def at_end(along):
        u = along - z * sin - y * cos
        cubic = [2 * c * x - k * p2, b * p2 * cos + 2 * a * c * sin - m * p2]
        cubic += [b * p2 * sin - 2 * a * c * cos - n * p2]
        linear = [3 * c * x - k * p2, 3 * a * c * sin - m * p2, -3 * a * c * cos - n * p2]
        constant = [b * x, a * b * sin + c * cos, c * sin - a * b * cos]
        total = np.array(cubic) * u**3 + np.array(linear) * p2 * u + np.array(constant) * p2**2
        return 100 * strength * total / (p2**2 * (u * u + p2) ** 1.5)

    hx, hy, hz = at_end(length) - at_end(0)
    horizontal = hx * np.sin(bearing - declination) + hy * np.cos(bearing - declination)
    moment = jp.vector(strength, -75.7, 88.4)
    bar = jp.DipoleLine(
        top=(0, 0, top), length=length, moment_per_length=moment, plunge=99, bearing=29.3
    )
    ours = field("magnetic", bar, hole)
    found = np.c_[ours @ np.asarray(jp.vector(1, 0, -8)), ours[:, 2]]
    assert_close(found, np.c_[horizontal, hz], 1e-12)


def bessel_integral(mu, nu, lam, a, r, h):
    def integrand(t):
        return jv(mu, a * t / h) * jv(nu, r * t / h) * np.exp(-t) * t**lam

    return quad(integrand, 0, 60, epsabs=1e-14, epsrel=1e-12, limit=500)[0] / h ** (lam + 1)


@pytest.mark.xdist_group("disk")
def test_rim_2022_equations_3_to_13():
    moment = np.asarray(jp.vector(100, 52, -8))
    r = np.hypot(GRID[:, 0], GRID[:, 1])
    c, s = GRID[:, 0] / r, GRID[:, 1] / r
    i101, i110, i111, i102, i112 = (
        np.array([bessel_integral(*orders, 300, distance, 300) for distance in r])
        for orders in ((1, 0, 1), (1, 1, 0), (1, 1, 1), (1, 0, 2), (1, 1, 2))
    )

    def level(whole, part):
        cross = s * c * (2 * part / r - whole)
        return (
            (2 * c * c - 1) * part / r - c * c * whole,
            cross,
            (2 * s * s - 1) * part / r - s * s * whole,
        )

    xx, xy, yy = level(i101, i110)
    b = symmetric(xx, xy, -c * i111, yy, -s * i111, i101) @ moment
    excess = i101 / r - 2 * i110 / r**2
    xxx, yyy = (t * (t * t * i112 + (4 * t * t - 3) * excess) for t in (c, s))
    xxy, xyy = (t * (o * o * i112 - (4 * t * t - 3) * excess) for t, o in ((s, c), (c, s)))
    xxz, xyz, yyz = level(i102, i111)
    xzz, yzz = -c * i112, -s * i112
    tensor = (
        moment[0] * symmetric(xxx, xxy, xxz, xyy, xyz, xzz)
        + moment[1] * symmetric(xxy, xyy, xyz, yyy, yyz, yzz)
        + moment[2] * symmetric(xxz, xyz, xzz, yyz, yzz, i102)
    )
    disk = jp.Disk(center=(0, 0, 300), radius=300, magnetization=moment)
    factor = 100 * 2 * np.pi * 300
    assert_close(field("magnetic", disk, GRID), factor * b, 1e-11)
    assert_close(field("magnetic_tensor", disk, GRID), factor * tensor, 1e-11)


def rim(a, b, heading):
    """w = u + iv, from each station to the rim; its derivative; and whether it winds round."""
    turn = np.exp(1j * np.radians(heading))
    w = turn * (a * np.cos(ANGLES) + 1j * b * np.sin(ANGLES)) - (GRID @ (1, 1j, 0))[:, None]
    dw = turn * (-a * np.sin(ANGLES) + 1j * b * np.cos(ANGLES))
    return w, dw, np.round((dw / w).imag.mean(axis=1))


def round_the_rim(integrand):
    return 2 * np.pi * integrand.mean(axis=1)


@pytest.mark.xdist_group("elliptical cylinder")
def test_rim_2023_line_integrals():
    w, dw, inside = rim(400, 800, 0)
    theta1, cubic = (dw / w).imag, dw / w**3

    def between_ends(function):
        return round_the_rim(
            sum(k * function(h, np.hypot(abs(w), h)) for k, h in ((1, 1500), (-1, 500)))
        )

    gravity = np.c_[
        between_ends(lambda h, r: np.log((r - h) / (r + h)) * dw.imag / 2),
        between_ends(lambda h, r: -np.log((r - h) / (r + h)) * dw.real / 2),
        between_ends(lambda h, r: -r * theta1) + 2 * np.pi * 1000 * inside,
    ]
    zz = between_ends(lambda h, r: h / r * theta1)
    difference = between_ends(
        lambda h, r: (
            h * (5 * r * r + h * h) / r * cubic.imag / 4
            + (2 / (h * r) + np.log((r - h) / (r + h)) / h**2) * (w * dw).imag / 8
        )
    )
    xy = between_ends(lambda h, r: h * (3 * r * r + h * h) / r * cubic.real / 2)
    xz, yz = between_ends(lambda h, r: dw.imag / r), between_ends(lambda h, r: -dw.real / r)
    tensor = symmetric(difference - zz / 2, xy, xz, -difference - zz / 2, yz, zz)
    body = jp.EllipticalCylinder(top=(0, 0, 500), semi_axes=(400, 800), length=1000, density=1000)
    assert_close(field("gravity", body, GRID), 1e8 * G * gravity, 1e-10)
    assert_close(field("gravity_tensor", body, GRID), 1e12 * G * tensor, 1e-10)


@pytest.mark.xdist_group("elliptical disk")
@pytest.mark.parametrize("h", [500, -500], ids=["above", "below"])
def test_rim_2024_line_integrals(h):
    w, dw, inside = rim(800, 400, 120)
    r, theta1, square, cubic = np.hypot(abs(w), h), (dw / w).imag, dw / w**2, dw / w**3
    gravity = np.c_[
        round_the_rim(-dw.imag / r + (r + h * h / r) * square.imag) / 2,
        round_the_rim(dw.real / r + (r + h * h / r) * square.real) / 2,
        round_the_rim(-h / r * theta1) + 2 * np.pi * np.sign(h) * inside,
    ]
    slope, bend = h * h / r**3 - 3 / r, 3 * r + 6 * h * h / r - h**4 / r**3
    xz = h / 2 * round_the_rim(-dw.imag / r**3 + slope * square.imag)
    yz = h / 2 * round_the_rim(dw.real / r**3 + slope * square.real)
    zz = round_the_rim((1 / r - h * h / r**3) * theta1)
    difference = round_the_rim(bend * cubic.imag - (w * dw).imag / r**3) / 4
    xy = round_the_rim(bend * cubic.real) / 2
    tensor = symmetric(difference - zz / 2, xy, xz, -difference - zz / 2, yz, zz)
    body = jp.EllipticalDisk(center=(0, 0, h), semi_axes=(800, 400), heading=120, density=1000)
    assert_close(field("gravity", body, GRID), 1e8 * G * gravity, 1e-10)
    assert_close(field("gravity_tensor", body, GRID), 1e12 * G * tensor, 1e-10)


@pytest.mark.xdist_group("elliptical disk")
def test_rim_2024_equal_axes_match_the_circle_within_a_femtogal():
    axis = np.linspace(-1500, 1500, 7)
    grid = np.asarray(jp.points(north=axis[:, None], east=axis, down=0))
    ellipse = jp.EllipticalDisk(center=(0, 0, 500), semi_axes=(400, 400), heading=120, density=1000)
    circle = jp.Disk(center=(0, 0, 500), radius=400, density=1000)
    microgals = 1e3 * (field("gravity", ellipse, grid) - field("gravity", circle, grid))
    assert np.abs(microgals).max() < 1e-9
