"""Libraries of guides, as labs and vendors write them."""

import pandas as pd
import pyarrow as pa
import pytest

from sim import InputError
from sim.formats.lab.guide_library import Guide, read_library


def read(tmp_path, text):
    (tmp_path / "library.csv").write_text(text)
    return read_library(tmp_path / "library.csv")


@pytest.mark.parametrize(
    "text",
    [
        "guide,gene,sequence\ng1,KLF1,ACGT\n",
        "Our library\n\nTarget Gene ID\tTarget Gene Symbol\tsgRNA Target Sequence\tsgID\n"
        "10661\tKLF1\tACGT\tg1\n",
        "id,read,sequence,target_gene_id,target_gene_name\ng1,R2,ACGT,ENSG1,KLF1\n",
        '\ufeff"sgRNA";"Gene";"protospacer"\r\n"g1";" KLF1";"ACGT"\r\n"g1";"KLF1";"ACGT"\r\n',
    ],
)
def test_a_row_for_each_guide(tmp_path, text):
    assert read(tmp_path, text) == [(Guide("KLF1", "g1", "ACGT"),)]


@pytest.mark.parametrize(
    "text",
    [
        "gene_a,guide_a,gene_b,guide_b\nA,a1,B,b1\nA,a2,,\n",
        "sgRNA1_id,gene1_symbol,sgRNA2_id,gene2_symbol\na1,A,b1,B\na2,A\n",
        "construct,gene,guide\nc1,A,a1\nc2,A,a2\nc1,B,b1\n",
    ],
)
def test_paired_constructs(tmp_path, text):
    found = [[guide[:2] for guide in construct] for construct in read(tmp_path, text)]
    assert found == [[("A", "a1"), ("B", "b1")], [("A", "a2")]]


def test_genes_alone_and_two_guides_for_one_gene(tmp_path):
    assert read(tmp_path, "gene\nA\nB+C\n") == [(Guide("A"),), (Guide("B"), Guide("C"))]
    text = "gene,sgID_A,targeting sequence A,sgID_B,targeting sequence B\nA,a1,AC,a2,GT\n"
    assert read(tmp_path, text) == [(Guide("A", "a1", "AC"), Guide("A", "a2", "GT"))]


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.table])
def test_tables_in_memory(kind):
    table = kind({"gene": ["A", None, "B"], "guide": ["a1", "x", None]})
    assert read_library(table) == [(Guide("A", "a1"),), (Guide("B"),)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("guide,sequence\ng1,ACGT\n", "expected a column gene"),
        ("", "expected a column gene|empty"),
        ("gene,guide\n", "lists no gene"),
        ("gene,guide\nA,a1,a2\n", "line 2 has 3 cells"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"library.csv.*({cause})"):
        read(tmp_path, text)
