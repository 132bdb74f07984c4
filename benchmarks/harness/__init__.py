"""What every suite needs: warm processes, checks, the record and its tables."""
