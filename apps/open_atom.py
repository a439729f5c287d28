from sbqs_lab.dashboards import model_page
from sbqs_lab.models import OpenAtom

model_page(OpenAtom).servable()
