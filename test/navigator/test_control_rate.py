from wsn_mobile_sink.navigator.control_rate import STALE, Freshness


def test_a_pose_from_tf_counts_once_and_only_while_it_is_young():
    poses = Freshness()
    assert poses.admit(10.0, 10.1)
    assert not poses.admit(10.0, 10.2)
    assert not poses.admit(10.1, 10.2 + STALE)
    assert poses.admit(11.0, 11.1)
