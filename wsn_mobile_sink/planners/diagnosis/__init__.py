"""Why a plan loses data, and which change would mend it."""
