"""How a preview is shown."""

import pandas as pd

from bathtub.records.previews import Preview
from bathtub.reporting.views import View


class PreviewView(View[Preview]):
    def findings(self) -> list[str]:
        preview = self.result
        return preview.records.findings if preview.records else [str(preview.error)]

    def main_table(self) -> pd.DataFrame | None:
        if not self.result.tables:
            return None
        table = self.result.tables[0]
        return pd.DataFrame({"column": table.headings, "role": table.roles})
