"""The programs that spark-sp is timed beside."""
