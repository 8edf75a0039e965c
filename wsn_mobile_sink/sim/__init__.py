"""The one model of buffers and batteries, for prediction and for the emulated field."""
