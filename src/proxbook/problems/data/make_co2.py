"""Write co2.csv from the copy that ships with statsmodels, which only this script needs."""

from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    table = import_module("statsmodels.datasets.co2").load_pandas().data
    table.to_csv(Path(__file__).with_name("co2.csv"), index_label="date", lineterminator="\n")
