UNWIND $rows AS row
CREATE (bus:Bus)
SET bus = row
RETURN collect(elementId(bus)) AS handles
