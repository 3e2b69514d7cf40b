"""Draw the paper's four examples. Writes NAME.tex, for pdflatex, into the current folder."""

from pathlib import Path

import qcx

for file in sorted((Path(__file__).parent / "paper").glob("*.txt")):
    circuit = qcx.compile(qcx.read_matrix(file), method="csd")
    walk = file.stem in ("square", "star8")
    circuit.write(f"{file.stem}.tex", "latex", expand=walk, angles=not walk, title=file.stem)
    print(f"wrote {file.stem}.tex")
