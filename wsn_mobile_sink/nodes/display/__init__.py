"""The markers that the nodes publish for rviz. docs/rviz.md says what each shows."""
