"""The wsn-sink command."""
