"""Which distribution of ROS is in use, and what follows from that."""

import os

DEFAULT = "jazzy"  # that of the wheels, which set no ROS_DISTRO
GZ_SIM_VERSIONS = {"jazzy": 8, "kilted": 9}  # Harmonic and Ionic


def distribution() -> str:
    """The name of the distribution that has been sourced, such as "jazzy"."""
    return os.environ.get("ROS_DISTRO") or DEFAULT


def apt_install(*packages: str) -> str:
    """The command that installs ROS packages, given by their ROS names."""
    debs = (f"ros-{distribution()}-{name.replace('_', '-')}" for name in packages)
    return f"sudo apt install {' '.join(debs)}"


def gz_sim_version() -> int | None:
    """The major version of gz-sim that the distribution's bridge is built for, if it is known."""
    return GZ_SIM_VERSIONS.get(distribution())
