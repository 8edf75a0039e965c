from wsn_mobile_sink.navigator.drivers.nav2_goals import PATIENCE, Goal, LatestGoal, Readiness


def test_the_abort_of_a_replaced_goal_is_no_failure():
    goal = LatestGoal()
    first, second = goal.begin(), goal.begin()
    assert not goal.ended(first, Goal.FAILED)
    assert goal.state is Goal.RUNNING
    assert goal.ended(second, Goal.SUCCEEDED)
    assert goal.state is Goal.SUCCEEDED


def test_a_goal_that_is_cancelled_on_its_way_is_withdrawn_once_it_is_accepted():
    goal, withdrawn = LatestGoal(), []
    number = goal.begin()
    goal.cancel()
    goal.accepted(lambda: withdrawn.append(number))
    goal.ended(number, Goal.FAILED)
    assert (withdrawn, goal.state, goal.ever_accepted) == ([number], Goal.NONE, False)


def test_a_goal_still_runs_when_its_replacement_is_rejected_and_so_is_withdrawn_once():
    goal, withdrawn = LatestGoal(), []
    first = goal.begin()
    goal.accepted(lambda: withdrawn.append(first))
    goal.ended(goal.begin(), Goal.FAILED)
    goal.cancel()
    goal.cancel()
    assert withdrawn == [first]


def active_server():
    server = Readiness()
    assert server.should_ask(reachable=True)
    assert not server.active
    server.answered(active=True)
    return server


def test_a_slow_server_stays_active_and_a_mute_one_does_not():
    server = active_server()
    assert server.should_ask(reachable=True)
    assert not any(server.should_ask(reachable=True) for _ in range(PATIENCE - 1))
    assert server.active
    assert server.should_ask(reachable=True)
    assert not server.active


def test_a_server_that_is_gone_is_not_active():
    server = active_server()
    assert not server.should_ask(reachable=False)
    assert not server.active
