"""Generated and public graphs, stored as Parquet on first use."""
