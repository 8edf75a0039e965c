"""Fetching the loggers' files. From the top:

field            adds the files to what a mission sees of its sensors
fetcher          starts and follows the visits, each on its own thread
accounts         the bytes that each logger holds and makes, and how fast it sends them
visit            one visit to one logger: list, fetch, check the hash, release
web_source       a logger that is a web server; `addresses` reads where it is
message_source   a logger on MQTT or a serial line; `file_messages` takes its uplinks
file_store       the robot's copies, and its list of them
partial_file     a file that grows piece by piece, and gets its name once its hash is right
offers           what these have in common
"""
