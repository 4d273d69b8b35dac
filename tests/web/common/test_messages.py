from ridgeviz.web.common.declarations import PATH, declarations


def test_the_scripts_types_are_the_servers():
    assert (
        "export interface Order {\n  task: string;\n  query: string;\n  ticket: string;\n  key?: string;"
        in declarations()
    )
    assert PATH.read_text() == declarations(), "run make types"
