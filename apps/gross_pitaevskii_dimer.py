from sbqs_lab.dashboards import model_page
from sbqs_lab.models import GrossPitaevskiiDimer

model_page(GrossPitaevskiiDimer).servable()
