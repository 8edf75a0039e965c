name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: Python ${{ matrix.python }}, ${{ matrix.libraries || 'newest' }} libraries
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", libraries: "" }
          - { python: "3.12", libraries: "" }
          - { python: "3.11", libraries: ubuntu-24.04 }
    container:
      image: python:${{ matrix.python }}-bookworm
      # DDS and Chromium need more shared memory than the default, and one test mounts a small disk.
      options: --init --shm-size=1g --cap-add=SYS_ADMIN --security-opt apparmor=unconfined
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run ${{ matrix.libraries }}

  field_sim:
    name: Gazebo and Nav2, headless
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    container:
      image: ros:jazzy
      options: --init --shm-size=1g
    defaults:
      run:
        shell: bash
    env:
      DEBIAN_FRONTEND: noninteractive
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/wsn_mobile_sink
      - name: Install what package.xml names
        run: |
          apt-get update
          apt-get upgrade --yes # the image's ROS packages must be of the same sync as the new ones
          rosdep update --rosdistro jazzy
          rosdep install --from-paths src --ignore-src --rosdistro jazzy -y
      - name: Build
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build --event-handlers console_direct+
      - name: Drive a round
        run: |
          source install/setup.bash
          src/wsn_mobile_sink/.ci/field_sim
