"""PSS/E RAW and RAWX files.

Other tools' exporters bend the format. `fields` says which names and numbers are read all the same,
`outline` which orders of sections, and `checks` which bus types. A status within 0.001 of a whole
number, such as 0.1000000E-06, is that number, with a note.

A file that gives no version is read as 30, or as 33 if it labels a section of fixed shunts.
"""
