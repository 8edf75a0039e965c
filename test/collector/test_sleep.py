from days import Days, ring

NAPPER = {"s1": "30s/10min+5min"}


def test_a_radio_that_sleeps_beside_the_base_is_heard_only_in_its_windows():
    days = Days(ring(2, 2.0, NAPPER), "2026-06-01T06:00")
    days.loop, heard = None, []
    while days.time < 1200:
        before, now = days.ledger.collected[0], days.now
        days.step()
        heard += [f"{now:%M:%S}"] * bool(days.ledger.collected[0] > before)
    assert heard == ["05:30", "15:30"]


def test_a_sleeping_radio_is_not_waited_for_nor_blamed_nor_mapped():
    problem = ring(windows=NAPPER, round_time=300, range=6)
    unaware = Days(ring(round_time=300, range=6)).plans[0]  # so it passes s1 at the wrong time
    days = Days(problem, "2026-06-01T06:01", plan=unaware, packet_loss=0.05)
    (outing,) = days.run_outings(1)
    days.run_for(5)
    assert (outing.back - outing.left).total_seconds() < unaware.predicted.tour_time + 5
    sensors = days.field.sensors
    assert not days.mission.missed
    assert not (sensors.unheard | sensors.dead).any()
    assert (sensors.monitor.heard > 0).tolist() == [False] + [True] * 5
    assert sensors.monitor.delivery(0) == 1
