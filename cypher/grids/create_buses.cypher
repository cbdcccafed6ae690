// The handles spare the other tables an index look-up for each end.
UNWIND $rows AS row
CREATE (bus:Bus)
SET bus = row[0]
RETURN collect(elementId(bus)) AS handles
