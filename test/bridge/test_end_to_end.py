"""The small version of benchmarks/delivery.py."""

from end_to_end import Scale, World

SMALL = Scale(
    loggers=2,
    readings=400,
    cameras=1,
    camera_bytes=8_000_000,
    largest_file=2_000_000,
    recorder_bytes=800,
    disk=6_000_000,
    rounds=1,
)


def test_every_reading_and_file_is_on_the_server_once_whatever_fails(tmp_path):
    with World(tmp_path, SMALL) as world:
        world.run()
        counts = world.judge()
    assert counts["bytes of files"] > SMALL.disk
    assert min(counts["packets with flipped bits"], counts["HTTP answers cut"]) > 0
