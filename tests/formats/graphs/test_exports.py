"""Lists of edges as other tools write them: read right, or refused with what settles the doubt."""

import pandas as pd
import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from tests.formats.graphs.spelled import graph_of, tabs

CHAIN, LINES, MIXED = "A>B B>C", "A-B B-C", "A-B B>C"
READ = {
    # Headers.
    "R's default names": ("V1,V2\nA,B\nB,C", CHAIN),
    "R's default names, with weights": ('"V1","V2","V3"\n"A","B",0.5\n"B","C",2', CHAIN),
    "R's default names, with types": ("V1,V2,V3\nA,pp,B\nB,pp,C", CHAIN),
    "expand.grid": ("Var1,Var2,Freq\nA,B,1\nB,C,1\nA,C,0", CHAIN),
    "pandas' default names": ("0,1\nA,B\nB,C", CHAIN),
    "pandas' index alone": ("0,A,B\n1,B,C", CHAIN),
    "TF and gene": ("TF,gene\nA,B\nB,C", CHAIN),
    "gene and TF": ("gene,TF\nB,A\nC,B", CHAIN),
    "an effect that is a sign": ("TF,gene,effect\nA,B,+\nB,C,-", CHAIN),
    "a source that is a database": ("source,tf,target\nX,A,B\nY,B,C", CHAIN),
    "GENIE3": ("regulatoryGene,targetGene\nA,B\nB,C", CHAIN),
    "write.table": (
        '"regulatoryGene" "targetGene" "weight"\n"7" "A" "B" 0.5\n"2" "B" "C" 1',
        CHAIN,
    ),
    "kinases": ("substrate,site,kinase\nB,S12,A\nC,T7,B", CHAIN),
    "an id first": ("id,first,second\n0,A,B\n1,B,C", CHAIN),
    "a commented header": ("#target\tsource\nB\tA\nC\tB", CHAIN),
    "numbered nodes under words": ("u v\n1 2\n2 3", "1>2 2>3"),
    "a driver and its responder": ("responder,driver\nB,A\nC,B", CHAIN),
    "a pair out of order": ("EdgeWeight,Gene2,Gene1\n0.5,B,A\n0.2,C,B", CHAIN),
    "dagitty from a web page": ("dag {\nA\xa0->\xa0B\nB -> C\n}", CHAIN),
    "a full stop after a type": ("from,to,type\nA,B,Undirected.\nB,C,Directed", MIXED),
    "a passive header": ("gene,regulated_by\nB,A\nC,B", CHAIN),
    "a melted matrix": ("index,variable,value\nA,B,0.5\nB,C,1\nA,C,0", CHAIN),
    # Plain lists whose first row could pass for a header.
    "nodes called V1": ("V1,V2\nV3,V4", "V1>V2 V3>V4"),
    "nodes called X1": ("X1,X2\nY1,Y2", "X1>X2 Y1>Y2"),
    "nodes called gene1": ("gene1,gene2\ngene3,gene4", "gene1>gene2 gene3>gene4"),
    "nodes called TF1": ("TF1,G1\nTF2,G2", "TF1>G1 TF2>G2"),
    "nodes with roles for names": (
        "exposure outcome\nage exposure",
        "exposure>outcome age>exposure",
    ),
    "a first edge by itself": ("raf,mek\npip2,pip3\npka,akt", "raf>mek pip2>pip3 pka>akt"),
    "genes without digits": ("MYC,JUN\nTP53,MDM2\nFOXO1,SOX2", "MYC>JUN TP53>MDM2 FOXO1>SOX2"),
    "a node called F": ("A,D\nD,F", "A>D D>F"),
    "a comment in words": ("# edges from A to B\nA B\nB C", CHAIN),
    # Databases.
    "OmniPath": ("source,target,is_directed\nA,B,0\nC,B,0", LINES),
    "OmniPath in full": (
        tabs("source,target,is_directed,is_stimulation,consensus_direction,sources,extra\n")
        + tabs("A,B,False,0,0,P;Q,True\nB,C,True,1,0,P,False\nC,B,False,0,0,Q,False"),
        MIXED,
    ),
    "SPRAS": (tabs("Node1,Node2,Rank,Direction\nA,B,1,U\nC,B,1,U"), LINES),
    "SPRAS' input": (tabs("Interactor1,Interactor2,Weight,Direction\nA,B,1,U\nB,C,1,D"), MIXED),
    "SPRAS without a header": (tabs("A,B,0.9,U\nB,C,0.7,D"), MIXED),
    "SIGNOR": (
        tabs("ENTITYA,TYPEA,IDA,ENTITYB,TYPEB,IDB,EFFECT,DIRECT,SENTENCE\n")
        + tabs('A,protein,P1,B,protein,P2,up-regulates,t,"It binds" here\n')
        + tabs("B,protein,P2,C,complex,P3,unknown,f,no"),
        CHAIN,
    ),
    "STRING": ("protein1 protein2 combined_score\nA B 900\nB A 900\nB C 400", LINES),
    "STRING's web page": (tabs("#node1,node2,fusion,combined_score\nA,B,0,0.9\nC,B,1,0.7"), LINES),
    "STRING below a title": ("May\n#node1,node2,combined_score\nA,B,0.9\nC,B,0.7", LINES),
    "STRING's actions": (
        tabs("item_id_a,item_id_b,mode,is_directional,a_is_acting,score\n")
        + tabs("A,B,binding,f,f,9\nC,B,catalysis,t,f,9\nB,C,catalysis,t,t,9"),
        MIXED,
    ),
    "BioGRID": (
        tabs("#BioGRID Interaction ID,Entrez Gene Interactor A,Entrez Gene Interactor B,")
        + tabs("Official Symbol Interactor A,Official Symbol Interactor B,Experimental System\n")
        + tabs("103,64,23,A,B,Two-hybrid\n117,23,88,B,C,Two-hybrid"),
        LINES,
    ),
    "IntAct": (tabs("#ID(s) interactor A,ID(s) interactor B,Method\nA,B,x\nB,C,y"), LINES),
    "Reactome FI": (
        tabs("Gene1,Gene2,Annotation,Direction,Score\nA,B,complex,-,1\nC,B,inhibited by,|-,1"),
        MIXED,
    ),
    "Pathway Commons": (tabs("A,in-complex-with,B\nB,controls-expression-of,C"), MIXED),
    "TRRUST": (tabs("A,B,Activation,111\nB,C,Unknown,222;333"), CHAIN),
    "DoRothEA": ("tf,confidence,target,mor\nA,D,B,1\nB,A,C,-1", CHAIN),
    "RegulonDB": (
        tabs("1)regulatorId,2)regulatorName,3)RegulatorGeneName,4)regulatedId,5)regulatedName\n")
        + tabs("R1,Ap,A,R7,B\nR2,Bp,B,R8,C"),
        CHAIN,
    ),
    "RegulonDB without a header": (tabs("# (1) TF\nA,B,+,[GEA],Weak\nB,C,?,[],null"), CHAIN),
    "SNAP": ("# Undirected graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3", "1-2 2-3"),
    # Programs.
    "ARACNe": (tabs("Regulator,Target,MI,pvalue\nA,B,0.4,0.0\nB,C,0.3,1e-9"), CHAIN),
    "GRNBoost2": ("TF,target,importance\nA,B,9\nB,C,3\nA,C,0", CHAIN),
    "SCENIC": ("TF,target,importance,regulation,rho\nA,B,9,1,0.3\nB,C,3,0,0.01", CHAIN),
    "BEELINE's truth": ("Gene1,Gene2,Type\nA,B,+\nB,C,-", CHAIN),
    "BEELINE's ranks": (tabs("Gene1,Gene2,EdgeWeight\nA,B,0.9\nB,C,0.2\nC,A,0.0"), CHAIN),
    "CARNIVAL": ("Node1,Sign,Node2,Weight\nA,1,B,100\nB,-1,C,100\nC,1,A,0", CHAIN),
    "a weight for a type": (tabs("A,0.9,B\nB,-0.2,C"), CHAIN),
    "numbered SIF": ("1 pp 2\n2 pp 3", "1>2 2>3"),
    "Gephi": ("Source,Target,Type,Id,Weight\nA,B,Undirected,0,1\nB,C,Directed,1,1", MIXED),
    "WGCNA": (
        tabs("fromNode,toNode,weight,direction\nA,B,.1,undirected\nB,C,.2,undirected"),
        LINES,
    ),
    "Tetrad's table": ("Node 1,Interaction,Node 2\nA,---,B\nC,<--,B", MIXED),
    "boot.strength": ("from,to,strength,direction\nA,B,1,1\nB,A,1,0\nC,B,1,1\nB,C,1,0", "A>B C>B"),
    "boot.strength with doubts": (
        "from,to,strength,direction\nA,B,.9,.5\nB,A,.9,.5\nB,C,.8,.7\nC,B,.8,.3\n"
        "A,C,.1,.5\nC,A,.1,.5",
        MIXED,
    ),
    "arc.strength as p-values": ("from,to,strength\nA,B,0\nB,C,3e-12", CHAIN),
    "arc.strength as scores": ("from,to,strength\nA,B,-1166.9\nB,C,-53", CHAIN),
    "a direction of effect": ("from,to,direction\nA,B,up\nB,C,down", CHAIN),
    "a direction in words": ("from,to,direction\nA,B,forward\nC,B,reverse", CHAIN),
    "a dash for a gap": ("from,to,note\nA,B,--\nB,C,seen twice", CHAIN),
    "a word among weights": ("from,to,weight\nA,B,high\nB,C,#DIV/0!\nA,C,0", CHAIN),
    "a lag of 0": ("from,to,lag\nA,B,0\nB,C,1", CHAIN),
    "edges counted from 0": ("edge,from,to\n0,A,B\n1,B,C\n2,A,C", CHAIN + " A>C"),
    "arcs and edges": ("from,to,kind\nA,B,edge\nB,C,arc", MIXED),
    "types, one of them undirected": ("from,to,type\nA,B,undirected\nB,C,phosphorylates", MIXED),
    "a direction in angles": ("from,to,dir\nA,B,>\nC,B,<", CHAIN),
    "mean coefficients": (",source,target,coef_mean,p\n0,A,B,-.4,0\n1,B,C,1,0\n2,A,C,0,", CHAIN),
    "Cytoscape's selection": (
        "source,target,shared name,selected\nA,B,x,true\nB,C,y,false",
        CHAIN,
    ),
    "an adjacency list of a path": ("#nx.py\n# GMT Sun Dec 20\n# \nA B\nB C\nC", CHAIN),
    "a matrix with blanks": (",A,B,C\nA,,0.5,\nB,,,-2\nC,,,", CHAIN),
    "a pivot table": ("Sum of w,Column Labels\nRow Labels,A,B,C\nA,,0.5\nB,,,-2\nC", CHAIN),
    "a matrix with two weights for a pair": (",A,B,C\nA,0,.5,0\nB,.7,0,1\nC,0,0,0", MIXED),
    # Printouts.
    "R's data frame": ("  from to\n1    A  B\n2    B  C", CHAIN),
    "R's arcs": ('     from to \n[1,] "A"  "B"\n[2,] "B"  "C"', CHAIN),
    "R's edge matrix": ('     [,1] [,2]\n[1,] "A"  "B"\n[2,] "B"  "C"', CHAIN),
    "R's adjacency matrix": ("     [,1] [,2]\n[1,]    0    1\n[2,]    0    0", "X1>X2"),
    "a tibble": ("# A tibble: 2 x 2\n  from  to\n  <chr> <chr>\n1 A     B\n2 B     C", CHAIN),
    "a data.table": ("   from to\n1:    A  B\n2:    B  C", CHAIN),
    "Markdown": ("| from | to |\n|:---|---:|\n| A | B |\n| B | C |", CHAIN),
    "bullets": ("- A -> B\n- B -> C", CHAIN),
    "single quotes": ("'A','B'\n'B','C'", CHAIN),
    "a matrix whose corner tells": ("cols regulators/rows targets,A,B\nA,0,0\nB,1,0", "A>B"),
}

HEADER, NO_HEADER, ALL_ROWS = {"header": True}, {"header": False}, {"score_column": "none"}
DIRECTED, UNDIRECTED = {"directed": True}, {"undirected": True}
# The file, the doubt, the keywords that settle it, and the graph that is then read.
DOUBTED = {
    "unknown words above genes": ("foo,bar\nA,B\nB,C", "unlike.*--header", HEADER, CHAIN),
    "the same as an edge": ("foo,bar\nA,B", "--no-header", NO_HEADER, "foo>bar A>B"),
    "X1 and X2": ("X1,X2\nA,B\nB,C", "--header", HEADER, CHAIN),
    "x and y": ("x,y\nraf,mek", "--header", HEADER, "raf>mek"),
    "half a known header": ("my gene,its partner\nraf,mek", "--header", HEADER, "raf>mek"),
    "a header's words as nodes": (
        "cause,effect\neffect,z", "as nodes", NO_HEADER, "cause>effect effect>z",
    ),
    "a first and a second": ("n1,n2\nraf,mek", "--header", HEADER, "raf>mek"),
    "types in numbers": ("from,to,type\nA,B,2\nB,C,2", "'2' means", UNDIRECTED, LINES),
    "passive types": ("B,caused by,A\nC,caused by,B", "--transpose", {"transpose": True}, CHAIN),
    "sizes first": ("4 3\n1 2\n2 3\n3 4", "numbers of nodes", HEADER, "1>2 2>3 3>4"),
    "sizes above names": ("3 2\nA B\nB C", "numbers of nodes", HEADER, CHAIN),
    "a stacked matrix": (
        ",,0\nA,B,0.5\nB,C,2\nA,C,0", "--score-column 3", {"score_column": 3}, CHAIN,
    ),
    "a selection": (
        "from,to,selected\nA,B,1\nB,C,0", "'selected'", {"score_column": "selected"}, "A>B C",
    ),
    "rejected rows": ("from,to,decision\nA,B,accepted\nB,C,rejected", "no edge", ALL_ROWS, CHAIN),
    "no effect": ("from,to,relation\nA,B,causes\nB,C,no effect", "no edge", ALL_ROWS, CHAIN),
    "sentences": (
        "B is activated by A\nC is inhibited by B", "sentence",
        {"source_column": 5, "target_column": 1}, CHAIN,
    ),
    "0 as a code": (tabs("A,B,1,111\nB,C,0,222\nC,D,2,333"), "0 or false", ALL_ROWS, "A>B B>C C>D"),
    "0 among signs": ("A B 1\nB C 0\nC D -1", "--score-column 3", {"score_column": 3}, "A>B C>D"),
    "a sign of 0": ("source,target,mor\nA,B,1\nB,C,0", "'mor'", ALL_ROWS, CHAIN),
    "a second flag": ("A,B,0.5,1\nB,C,0.7,0", "column 4", {"score_column": 4}, "A>B C"),
    "truths of an unknown meaning": (
        "from,to,weight,kept\nA,B,2,TRUE\nB,C,1,FALSE", "--score-column kept",
        {"score_column": "kept"}, "A>B C",
    ),
    "absent rows": ("from,to,status\nA,B,present\nB,C,absent", "no edge", ALL_ROWS, CHAIN),
    "knowledge": ("from,to,kind\nA,B,required\nB,C,forbidden", "--knowledge", ALL_ROWS, CHAIN),
    "unlikely edges": (
        "source,target,probability,effect\nA,B,0.99,1.5\nB,C,0.002,0.1", "--threshold",
        {"threshold": 0.5}, "A>B C",
    ),
    "a direction in numbers": ("from,to,direction\nA,B,1\nB,C,-1", "--directed", DIRECTED, CHAIN),
    "a direction both ways": ("from,to,dir\nA,B,both\nB,C,both", "'both'", UNDIRECTED, LINES),
    "a gap among directions": ("from,to,directed\nA,B,1\nB,C,", "'directed'", DIRECTED, CHAIN),
    "a garbled type": ("from,to,type\nA,B,Undirected\nB,C,Undriected", "'Undri", UNDIRECTED, LINES),
    "a third type": (
        "from,to,type\nA,B,directed\nB,C,undirected\nC,D,mixed", "'mixed'", DIRECTED, "A>B B>C C>D",
    ),
    "a direction in doubt": ("from,to,direction\nA,B,--\nB,C,?", r"'\?'", UNDIRECTED, LINES),
    "a garbled flag": ("from,to,present\nA,B,1\nB,C,0\nA,C,O", "'O'", ALL_ROWS, CHAIN + " A>C"),
    "proteins": ("protein1,protein2\nA,B\nB,C", "without directions", UNDIRECTED, LINES),
    "correlations": ("gene1,gene2,pcor\nA,B,0.5\nB,C,-0.4", "'pcor'", UNDIRECTED, LINES),
    "physical links": ("from,to,type\nA,B,physical\nB,C,physical", "'physical'", UNDIRECTED, LINES),
    "both ways with two scores": (
        "from,to,weight\nA,B,0.9\nB,A,0.1", "cycle.*edges-cpdag", {"top": 1}, "A>B",
    ),
    "ends in unknown columns": (
        "pathway,one,other\nP,A,B\nQ,B,C", "--source-column|--header",
        {"source_column": "one", "target_column": "other"}, CHAIN,
    ),
    "SIGNOR without a header": (
        tabs("A,protein,P1,B\nB,protein,P2,C"), "--source-column",
        {"source_column": 1, "target_column": 4}, CHAIN,
    ),
    "SIF with weights": (
        "A pp B 7\nB pp C 9", "further targets", {"source_column": 1, "target_column": 3}, CHAIN,
    ),
    "a matrix of scores": ("0 .9 .1\n.2 0 .8\n.1 .3 0", "--top", {"top": 2}, "X1>X2 X2>X3"),
}  # fmt: skip


@pytest.mark.parametrize("kind", READ)
def test_an_export_is_read_right(saved, kind):
    content, expected = READ[kind]
    assert read_graph(saved(content)) == graph_of(expected)


@pytest.mark.parametrize("kind", DOUBTED)
def test_a_doubt_is_named_and_can_be_settled(saved, kind):
    content, doubt, keywords, expected = DOUBTED[kind]
    with pytest.raises(InputError, match=doubt):
        read_graph(saved(content))
    assert read_graph(saved(content), **keywords) == graph_of(expected)


@pytest.mark.parametrize(
    "content",
    [
        "source,target,mor\nA,B,1\nB,A,-1",
        "source,target,weight\nA,B,1\nB,A,1\nB,C,-1",
        "from,to,type\nA,B,activation\nB,A,inhibition",
        "source,target,is_directed\nA,B,1\nB,A,1",
        ",A,B,C\nA,0,0.5,0\nB,-0.7,0,1\nC,0,0,0",
        "Gene1,Gene2,Annotation,Direction\nA,B,activate; activated by,<->",
    ],
)
def test_signed_or_directed_pairs_both_ways_are_feedback(saved, content):
    with pytest.raises(InputError, match=r"cycle: A -> B -> A.*--break-cycles"):
        read_graph(saved(content))
    assert len(load_graph(saved(content), break_cycles=True).dropped) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("edge(a,b)\nedge(b,c)", "unbalanced bracket.*--format edges"),
        ("'a,b\nb,c", "unbalanced quote"),
        ("a: b\nb: c", "punctuation"),
        ("a -> b 0.5\nb -> c 0.7", "more than a name"),
        ("a -> b (0.5)", "more than a name"),
        ("a -> b : 3", "more than a name"),
        ("1. X1 --> X2 dd nl", "more than a name"),
        ("a -> b weak\nb -> c strong", "more than a name"),
        ("  v w  e  x\n1 a b -> NA\n2 b c -- NA", "more than a name"),
        ("from,to\na,b\nTotal,1", "may be a total"),
        ("colour,size\nred,big\nblue,small\nred,big\nblue,small", "unlike the other rows"),
        ("a & b -> c", "more than a name"),
        ("a,b -> c", "more than a name"),
        ("a\tb,c\nb\tc", "lists other nodes"),
        ('TF,targets\na,"b, c"', "several names"),
        ("TF,target\na,\"['b', 'c']\"", "punctuation"),
        ("a,b,c\nb,c\nc,d", "further target"),
        ("G1,G2,G5\nG2,G3,G4", "further target"),
        ("G1\tG2\t0.5\tG4\t0.2\nG2\tG3\t0.1", "further target"),
        ("node,parents\nb,a\nc,a b", "lists other nodes"),
        ('"from","to"\n"a","b"\n"b",NA', "may be a gap"),
        ("0 1 2\n1 2\n2 3\n3 4", "further target"),
        ("0 1 2 3\n1\n2 3\n3", "further target|square|cells"),
        ("sample,condition\ns1,ctrl\ns2,ko", "unlike the other rows"),
        ("from,b,c,d\na,1,0,0\nb,0,1,0\nc,0,1,0\ne,0,0,1", "not a square matrix"),
        ("Id,Label\n1,raf\n2,mek", "table of nodes"),
        ("gene,score\nraf,0.5\nmek,0.7", "numbers or signs"),
        ("   from  to\n0     a   b\n..  ...  ..\n99    c   d", "leaves rows out"),
    ],
)
def test_what_is_no_plain_list_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))


@pytest.mark.parametrize("name", ["5'UTR", "Ca(2+)", "x_{1}", "PI(3,4)P2", "IL2 receptor", "X'"])
@pytest.mark.parametrize("layout", ["{0}\tz\nz\tIL2", "{0} -> z\nz -> IL2"])
def test_odd_names_are_no_doubt(saved, layout, name):
    assert read_graph(saved(layout.format(name))).nodes == (name, "z", "IL2")


def test_quotes_or_the_format_vouch_for_a_name(saved):
    assert read_graph(saved('"(0,1]",b')).nodes == ("(0,1]", "b")
    assert read_graph(saved("a(\tb"), format="edges").nodes == ("a(", "b")


def test_names_that_differ_in_case_stay_apart_with_a_note(saved):
    path = saved("from,to\nraf,MEK\nmek,erk")
    assert "differ only in case stay apart (MEK, mek)" in load_graph(path).how
    with pytest.warns(UserWarning, match="case"):
        assert read_graph(path) == graph_of("raf>MEK mek>erk")
    path = saved("from,to\nraf,caf\u00e9\ncafe\u0301,erk")
    assert "differ only in Unicode form" in load_graph(path).how


@pytest.mark.parametrize("columns", [["from", "to"], ["Gene1", "Gene2"], None])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_string])
def test_what_pandas_writes_is_read_back(saved, write, index, columns):
    frame = pd.DataFrame([["A", "B"], ["B", "C"]], columns=columns)
    assert read_graph(saved(write(frame, index=index))) == graph_of(CHAIN)


@pytest.mark.parametrize("orient", ["records", "columns", "split", "table", "values"])
def test_the_json_that_pandas_writes_is_read_back(saved, orient):
    frame = pd.DataFrame({"source": ["A", "B"], "target": ["B", "C"], "weight": [0.5, 2]})
    assert read_graph(saved(frame.to_json(orient=orient))) == graph_of(CHAIN)


def test_a_first_row_whose_names_never_return_gets_a_note(saved):
    apart = "foo,bar\nraf,mek\nmek,erk"
    assert "line 1 is taken as an edge" in load_graph(saved(apart)).how
    assert "taken as an edge" not in load_graph(saved(apart), header=False).how
    assert "taken as an edge" not in load_graph(saved(apart + "\nerk,foo")).how


def test_names_that_look_the_same_stay_apart_with_a_note(saved):
    loaded = load_graph(saved('[["a", " b"], ["b", "c"]]'))
    assert len(loaded.graph.nodes) == 4
    assert "differ only in spaces" in loaded.caution
