rows: examples/vineyard.rows.geojson
range: 8                 # m at which the radios are reliable
max_hops: 0              # these loggers cannot relay
bit_rate: 2 Mbit/s
speed: 0.5               # m/s
run_time: 45min
charge_time: 1h
work_hours: 06:00-08:00  # before the tractors
timezone: Europe/Paris
