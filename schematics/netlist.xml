<?xml version="1.0" encoding="UTF-8"?>
<export version="E">
  <components>
    <comp ref="C201">
      <value>470n 450V</value>
      <footprint>Capacitor_SMD:C_1812_4532Metric</footprint>
      <fields>
        <field name="Manufacturer">TDK</field>
        <field name="MPN">C4532X7T2W474K230KA</field>
        <field name="Footprint">Capacitor_SMD:C_1812_4532Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="TDK"/>
      <property name="MPN" value="C4532X7T2W474K230KA"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>fdc260c4-bb52-5b44-b070-4b20693ba779</tstamps>
    </comp>
    <comp ref="C202">
      <value>22u 25V</value>
      <footprint>Capacitor_SMD:C_1210_3225Metric</footprint>
      <fields>
        <field name="Manufacturer">Murata</field>
        <field name="MPN">GRM32ER71E226KE15L</field>
        <field name="Footprint">Capacitor_SMD:C_1210_3225Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="Murata"/>
      <property name="MPN" value="GRM32ER71E226KE15L"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>ec298cce-3208-5842-9d29-8bfd15ec9765</tstamps>
    </comp>
    <comp ref="D201">
      <value>P3100SB</value>
      <footprint>Diode_SMD:D_SMB</footprint>
      <fields>
        <field name="Manufacturer">Littelfuse</field>
        <field name="MPN">P3100SBLRP</field>
        <field name="Footprint">Diode_SMD:D_SMB</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_TVS" description="Bidirectional transient-voltage-suppression diode"/>
      <property name="Manufacturer" value="Littelfuse"/>
      <property name="MPN" value="P3100SBLRP"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="diode TVS thyrector"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>3c1bfc26-0a46-5421-9304-1ac88de6eaf1</tstamps>
    </comp>
    <comp ref="D202">
      <value>BZT52C18</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">BZT52C18-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_Zener" description="Zener diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="BZT52C18-7-F"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>f9a4bc12-7486-5c9e-86ed-b10a10c252eb</tstamps>
    </comp>
    <comp ref="D203">
      <value>BZT52C18</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">BZT52C18-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_Zener" description="Zener diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="BZT52C18-7-F"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>098be660-9ca0-562e-8890-e3b70fb81a41</tstamps>
    </comp>
    <comp ref="D204">
      <value>1N4148W</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">1N4148W-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D" description="Diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="1N4148W-7-F"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>88b6b0db-634b-54bb-bac2-c999b7ad9ddb</tstamps>
    </comp>
    <comp ref="F201">
      <value>1.25A</value>
      <footprint>Fuse:Fuse_Schurter_UMT250</footprint>
      <fields>
        <field name="Manufacturer">Littelfuse</field>
        <field name="MPN">04611.25ER</field>
        <field name="Footprint">Fuse:Fuse_Schurter_UMT250</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="Fuse" description="Fuse"/>
      <property name="Manufacturer" value="Littelfuse"/>
      <property name="MPN" value="04611.25ER"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="fuse"/>
      <property name="ki_fp_filters" value="*Fuse*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>953cb51c-4d12-5913-a580-aca40d985b4d</tstamps>
    </comp>
    <comp ref="J201">
      <value>LINE</value>
      <footprint>Connector_RJ:RJ12_Amphenol_54601-x06_Horizontal</footprint>
      <fields>
        <field name="Manufacturer">Amphenol</field>
        <field name="MPN">54601-906WPLF</field>
        <field name="Footprint">Connector_RJ:RJ12_Amphenol_54601-x06_Horizontal</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="6P6C" description="RJ connector, 6P6C (6 positions 6 connected), RJ12/RJ18/RJ25"/>
      <property name="Manufacturer" value="Amphenol"/>
      <property name="MPN" value="54601-906WPLF"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="6P6C RJ socket connector"/>
      <property name="ki_fp_filters" value="6P6C* RJ12* RJ18* RJ25*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>cbd34835-08cb-51e5-ae0d-84110fdbce35</tstamps>
    </comp>
    <comp ref="J202">
      <value>PHONE</value>
      <footprint>Connector_RJ:RJ12_Amphenol_54601-x06_Horizontal</footprint>
      <fields>
        <field name="Manufacturer">Amphenol</field>
        <field name="MPN">54601-906WPLF</field>
        <field name="Footprint">Connector_RJ:RJ12_Amphenol_54601-x06_Horizontal</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="6P6C" description="RJ connector, 6P6C (6 positions 6 connected), RJ12/RJ18/RJ25"/>
      <property name="Manufacturer" value="Amphenol"/>
      <property name="MPN" value="54601-906WPLF"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="6P6C RJ socket connector"/>
      <property name="ki_fp_filters" value="6P6C* RJ12* RJ18* RJ25*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>e7adf3fa-b120-586f-940e-929edb0b7a2c</tstamps>
    </comp>
    <comp ref="K201">
      <value>G6S-2</value>
      <footprint>Relay_THT:Relay_DPDT_Omron_G6S-2</footprint>
      <fields>
        <field name="Manufacturer">Omron</field>
        <field name="MPN">G6S-2-Y DC5</field>
        <field name="Footprint">Relay_THT:Relay_DPDT_Omron_G6S-2</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="G6S-2" description="Signal relay, DPDT, as coil and two poles, drawn at rest"/>
      <property name="Manufacturer" value="Omron"/>
      <property name="MPN" value="G6S-2-Y DC5"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>73db8a3e-e3f7-598a-8a99-7ab7bee78dba 866e5f48-9831-5844-8834-63d612039d7c 5e4b3b18-332e-5eda-976d-97dad4a6fc6d</tstamps>
    </comp>
    <comp ref="Q201">
      <value>BC847</value>
      <footprint>Package_TO_SOT_SMD:SOT-23</footprint>
      <fields>
        <field name="Manufacturer">Nexperia</field>
        <field name="MPN">BC847B,215</field>
        <field name="Footprint">Package_TO_SOT_SMD:SOT-23</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Transistor_BJT" part="BC847" description="0.1A Ic, 45V Vce, NPN Transistor, SOT-23"/>
      <property name="Manufacturer" value="Nexperia"/>
      <property name="MPN" value="BC847B,215"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="NPN Small Signal Transistor"/>
      <property name="ki_fp_filters" value="SOT?23*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>3a00bbd5-4cbf-5a21-9f0a-9cc731dff65d</tstamps>
    </comp>
    <comp ref="R201">
      <value>10k 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-0710KL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>257015b0-b0fd-5d3b-88d7-70c20802620f</tstamps>
    </comp>
    <comp ref="R202">
      <value>100k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07100KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07100KL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>660a2321-3a61-5318-a72d-c500ee658734</tstamps>
    </comp>
    <comp ref="R203">
      <value>100 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-07100RL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-07100RL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>aad138a1-a692-5d88-9db3-5f930ec590f3</tstamps>
    </comp>
    <comp ref="R204">
      <value>100 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-07100RL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-07100RL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>fa182c06-7275-5945-9973-bf3ea6718643</tstamps>
    </comp>
    <comp ref="R205">
      <value>100k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07100KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07100KL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>7d58e602-47cc-574f-b7a0-a5c4d860b44e</tstamps>
    </comp>
    <comp ref="R206">
      <value>2.2k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-072K2L</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-072K2L"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>74d5402a-754b-5176-8033-cb9cd8c4770f</tstamps>
    </comp>
    <comp ref="R207">
      <value>47k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0747KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0747KL"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>838bc119-5d3e-59ed-b274-a6589055678d</tstamps>
    </comp>
    <comp ref="U201">
      <value>LTV-814</value>
      <footprint>Package_DIP:DIP-4_W7.62mm</footprint>
      <fields>
        <field name="Manufacturer">Lite-On</field>
        <field name="MPN">LTV-814</field>
        <field name="Footprint">Package_DIP:DIP-4_W7.62mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Isolator" part="LTV-814" description="AC/DC Optocoupler, Vce 35V, CTR 20%, DIP4"/>
      <property name="Manufacturer" value="Lite-On"/>
      <property name="MPN" value="LTV-814"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="NPN AC DC Optocoupler"/>
      <property name="ki_fp_filters" value="DIP*W7.62mm*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>1779c077-f08f-5621-9a85-4fe88f21ec49</tstamps>
    </comp>
    <comp ref="U202">
      <value>LTV-814</value>
      <footprint>Package_DIP:DIP-4_W7.62mm</footprint>
      <fields>
        <field name="Manufacturer">Lite-On</field>
        <field name="MPN">LTV-814</field>
        <field name="Footprint">Package_DIP:DIP-4_W7.62mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Isolator" part="LTV-814" description="AC/DC Optocoupler, Vce 35V, CTR 20%, DIP4"/>
      <property name="Manufacturer" value="Lite-On"/>
      <property name="MPN" value="LTV-814"/>
      <property name="Sheetname" value="jacks"/>
      <property name="Sheetfile" value="jacks.kicad_sch"/>
      <property name="ki_keywords" value="NPN AC DC Optocoupler"/>
      <property name="ki_fp_filters" value="DIP*W7.62mm*"/>
      <sheetpath names="/jacks/" tstamps="/37f84530-15ce-5971-96ec-5c2274426abd/"/>
      <tstamps>37287726-5a00-5eb7-84f8-cce223b196ba</tstamps>
    </comp>
    <comp ref="C301">
      <value>2.2u 50V</value>
      <footprint>Capacitor_SMD:C_1206_3216Metric</footprint>
      <fields>
        <field name="Manufacturer">Murata</field>
        <field name="MPN">GRM31CR71H225KA88L</field>
        <field name="Footprint">Capacitor_SMD:C_1206_3216Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="Murata"/>
      <property name="MPN" value="GRM31CR71H225KA88L"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>85e88354-0acb-5fc2-8a5c-20cff8a6597f</tstamps>
    </comp>
    <comp ref="C302">
      <value>2.2u 250V</value>
      <footprint>Capacitor_SMD:C_2220_5750Metric</footprint>
      <fields>
        <field name="Manufacturer">TDK</field>
        <field name="MPN">C5750X7T2E225K250KA</field>
        <field name="Footprint">Capacitor_SMD:C_2220_5750Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="TDK"/>
      <property name="MPN" value="C5750X7T2E225K250KA"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>2c94db79-e193-5808-af10-4bbc9fe96264</tstamps>
    </comp>
    <comp ref="C303">
      <value>33n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C333K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C333K5RACTU"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>f46aa9bc-7596-5d16-b082-55dbd876b357</tstamps>
    </comp>
    <comp ref="C304">
      <value>47n 630V</value>
      <footprint>Capacitor_SMD:C_1210_3225Metric</footprint>
      <fields>
        <field name="Manufacturer">TDK</field>
        <field name="MPN">C3225X7R2J473K200AA</field>
        <field name="Footprint">Capacitor_SMD:C_1210_3225Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="TDK"/>
      <property name="MPN" value="C3225X7R2J473K200AA"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>344990a7-9472-56d7-83cf-ddf0797448ae</tstamps>
    </comp>
    <comp ref="D301">
      <value>MB6S</value>
      <footprint>Package_TO_SOT_SMD:TO-269AA</footprint>
      <fields>
        <field name="Manufacturer">Vishay</field>
        <field name="MPN">MB6S-E3/80</field>
        <field name="Footprint">Package_TO_SOT_SMD:TO-269AA</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Diode_Bridge" part="MB6S" description="Miniature Glass Passivated Single-Phase Surface Mount Bridge Rectifiers, 700V Vrms, 1.0A If, DFS SMD package"/>
      <property name="Manufacturer" value="Vishay"/>
      <property name="MPN" value="MB6S-E3/80"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="rectifier acdc"/>
      <property name="ki_fp_filters" value="TO?269AA*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>88973d90-0b29-5683-8d82-62e359f7f097</tstamps>
    </comp>
    <comp ref="D302">
      <value>BZT52C3V9</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">BZT52C3V9-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_Zener" description="Zener diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="BZT52C3V9-7-F"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>e5b601db-6c6c-59d7-9e0e-fe0fa5411900</tstamps>
    </comp>
    <comp ref="D303">
      <value>BZT52C3V9</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">BZT52C3V9-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_Zener" description="Zener diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="BZT52C3V9-7-F"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>f4a97a7f-cb9a-5156-883d-976541b8ad4b</tstamps>
    </comp>
    <comp ref="D304">
      <value>1N4148W</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">1N4148W-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D" description="Diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="1N4148W-7-F"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>eb549988-19a6-503e-bb52-cefa34b95230</tstamps>
    </comp>
    <comp ref="D305">
      <value>1N4148W</value>
      <footprint>Diode_SMD:D_SOD-123</footprint>
      <fields>
        <field name="Manufacturer">Diodes</field>
        <field name="MPN">1N4148W-7-F</field>
        <field name="Footprint">Diode_SMD:D_SOD-123</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D" description="Diode"/>
      <property name="Manufacturer" value="Diodes"/>
      <property name="MPN" value="1N4148W-7-F"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>2f39256c-a1e5-5018-9714-f689c30b10b4</tstamps>
    </comp>
    <comp ref="Q301">
      <value>MMBTA44</value>
      <footprint>Package_TO_SOT_SMD:SOT-23</footprint>
      <fields>
        <field name="Manufacturer">Nexperia</field>
        <field name="MPN">PMBTA44,215</field>
        <field name="Footprint">Package_TO_SOT_SMD:SOT-23</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Transistor_BJT" part="MMBTA44" description="0.3A Ic, 400V Vce, NPN High Voltage Transistor, SOT-23"/>
      <property name="Manufacturer" value="Nexperia"/>
      <property name="MPN" value="PMBTA44,215"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="SMD"/>
      <property name="ki_fp_filters" value="SOT?23*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>249a6230-a4b8-544f-bcbc-dece43dd17b9</tstamps>
    </comp>
    <comp ref="Q302">
      <value>MJD50</value>
      <footprint>Package_TO_SOT_SMD:TO-252-2</footprint>
      <fields>
        <field name="Manufacturer">onsemi</field>
        <field name="MPN">MJD50T4G</field>
        <field name="Footprint">Package_TO_SOT_SMD:TO-252-2</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Transistor_BJT" part="Q_NPN_BCE" description="NPN transistor, base/collector/emitter"/>
      <property name="Manufacturer" value="onsemi"/>
      <property name="MPN" value="MJD50T4G"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="BJT"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>ecf36726-8959-5ddf-a032-5da3e36918b5</tstamps>
    </comp>
    <comp ref="R301">
      <value>33k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0733KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0733KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>0615a3cc-c248-5f9d-856b-445318a095b8</tstamps>
    </comp>
    <comp ref="R302">
      <value>33k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0733KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0733KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>718359f7-34f7-530c-8068-deb42d9e5775</tstamps>
    </comp>
    <comp ref="R303">
      <value>68 2W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-7W68RL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-7W68RL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>9282e397-0b1e-575b-82b1-be1a0726a7c0</tstamps>
    </comp>
    <comp ref="R304">
      <value>330</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07330RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07330RL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>ebd88541-8420-5a00-9906-25e2bee91578</tstamps>
    </comp>
    <comp ref="R305">
      <value>430</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07430RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07430RL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>cfa17a52-a997-5e88-994f-99f4204b9047</tstamps>
    </comp>
    <comp ref="R306">
      <value>91k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0791KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0791KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>3554996f-33bd-5a56-8a86-395ca3a64afd</tstamps>
    </comp>
    <comp ref="R307">
      <value>300k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07300KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07300KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>c7979887-6f5d-525b-ba87-ac44461a7a60</tstamps>
    </comp>
    <comp ref="R308">
      <value>10k 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-0710KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>a52ba0f9-0c71-5187-919f-1355d18d1809</tstamps>
    </comp>
    <comp ref="R309">
      <value>10k 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-0710KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>ed6ef214-12f8-5007-a046-98c4b393a6b0</tstamps>
    </comp>
    <comp ref="R310">
      <value>4.7k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-074K7L</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-074K7L"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>4ce1b79c-e50e-5995-b2ee-ea835edf492b</tstamps>
    </comp>
    <comp ref="R311">
      <value>330</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07330RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07330RL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>6b4e1548-6a8f-53f1-a2ab-d53bcf796cc4</tstamps>
    </comp>
    <comp ref="R312">
      <value>18k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0718KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0718KL"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>98d06063-9a1c-5dfa-99e5-5563b5a4d13e</tstamps>
    </comp>
    <comp ref="T301">
      <value>SM-LP-5001</value>
      <footprint>tipring:Transformer_Bourns_SM-LP-5001</footprint>
      <fields>
        <field name="Manufacturer">Bourns</field>
        <field name="MPN">SM-LP-5001</field>
        <field name="Footprint">tipring:Transformer_Bourns_SM-LP-5001</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="SM-LP-5001" description="Line transformer, 600:600 ohm, no DC, 2000 Vrms"/>
      <property name="Manufacturer" value="Bourns"/>
      <property name="MPN" value="SM-LP-5001"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>8f54a208-9eb9-5468-ae03-4b3510a2b1a5</tstamps>
    </comp>
    <comp ref="T302">
      <value>SM-LP-5001</value>
      <footprint>tipring:Transformer_Bourns_SM-LP-5001</footprint>
      <fields>
        <field name="Manufacturer">Bourns</field>
        <field name="MPN">SM-LP-5001</field>
        <field name="Footprint">tipring:Transformer_Bourns_SM-LP-5001</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="SM-LP-5001" description="Line transformer, 600:600 ohm, no DC, 2000 Vrms"/>
      <property name="Manufacturer" value="Bourns"/>
      <property name="MPN" value="SM-LP-5001"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>d89bfa3f-b6d7-53e2-8c5a-93ced19c5c68</tstamps>
    </comp>
    <comp ref="U301">
      <value>LCA110L</value>
      <footprint>Package_DIP:DIP-6_W7.62mm</footprint>
      <fields>
        <field name="Manufacturer">Littelfuse (IXYS)</field>
        <field name="MPN">LCA110L</field>
        <field name="Footprint">Package_DIP:DIP-6_W7.62mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="LCA110L" description="Opto relay, normally open, 350 V, 120 mA, current limiting, 3750 Vrms"/>
      <property name="Manufacturer" value="Littelfuse (IXYS)"/>
      <property name="MPN" value="LCA110L"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>af15b70c-33fc-5cb4-bde2-bb1798c202bd</tstamps>
    </comp>
    <comp ref="U302">
      <value>LCA110L</value>
      <footprint>Package_DIP:DIP-6_W7.62mm</footprint>
      <fields>
        <field name="Manufacturer">Littelfuse (IXYS)</field>
        <field name="MPN">LCA110L</field>
        <field name="Footprint">Package_DIP:DIP-6_W7.62mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="LCA110L" description="Opto relay, normally open, 350 V, 120 mA, current limiting, 3750 Vrms"/>
      <property name="Manufacturer" value="Littelfuse (IXYS)"/>
      <property name="MPN" value="LCA110L"/>
      <property name="Sheetname" value="daa"/>
      <property name="Sheetfile" value="daa.kicad_sch"/>
      <sheetpath names="/daa/" tstamps="/95c28aec-9723-5818-8fe0-068c24523ef5/"/>
      <tstamps>53df6f62-c60f-5d6d-800c-a2572dd8135c</tstamps>
    </comp>
    <comp ref="C401">
      <value>1000u 10V</value>
      <footprint>Capacitor_THT:CP_Radial_D10.0mm_P5.00mm</footprint>
      <fields>
        <field name="Manufacturer">Panasonic</field>
        <field name="MPN">EEU-FR1A102</field>
        <field name="Footprint">Capacitor_THT:CP_Radial_D10.0mm_P5.00mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C_Polarized" description="Polarized capacitor"/>
      <property name="Manufacturer" value="Panasonic"/>
      <property name="MPN" value="EEU-FR1A102"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="CP_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>70054d62-36eb-5bb7-be48-f0862c07ff6d</tstamps>
    </comp>
    <comp ref="C402">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>829d49a4-d324-5278-bdb1-205837d30783</tstamps>
    </comp>
    <comp ref="C403">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>5aa21db0-bd83-5ccd-a575-70d1854e6aa2</tstamps>
    </comp>
    <comp ref="D401">
      <value>MB6S</value>
      <footprint>Package_TO_SOT_SMD:TO-269AA</footprint>
      <fields>
        <field name="Manufacturer">Vishay</field>
        <field name="MPN">MB6S-E3/80</field>
        <field name="Footprint">Package_TO_SOT_SMD:TO-269AA</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Diode_Bridge" part="MB6S" description="Miniature Glass Passivated Single-Phase Surface Mount Bridge Rectifiers, 700V Vrms, 1.0A If, DFS SMD package"/>
      <property name="Manufacturer" value="Vishay"/>
      <property name="MPN" value="MB6S-E3/80"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="rectifier acdc"/>
      <property name="ki_fp_filters" value="TO?269AA*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>1c72255a-d43f-55f8-8ebf-841a99a6f729</tstamps>
    </comp>
    <comp ref="D402">
      <value>P6SMB82A</value>
      <footprint>Diode_SMD:D_SMB</footprint>
      <fields>
        <field name="Manufacturer">Littelfuse</field>
        <field name="MPN">P6SMB82A</field>
        <field name="Footprint">Diode_SMD:D_SMB</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="D_Zener" description="Zener diode"/>
      <property name="Manufacturer" value="Littelfuse"/>
      <property name="MPN" value="P6SMB82A"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="diode"/>
      <property name="ki_fp_filters" value="TO-???* *_Diode_* *SingleDiode* D_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>1ba55cbb-7762-559f-ba8f-72a908d0f430</tstamps>
    </comp>
    <comp ref="F401">
      <value>1.1A</value>
      <footprint>Fuse:Fuse_1812_4532Metric</footprint>
      <fields>
        <field name="Manufacturer">Bourns</field>
        <field name="MPN">MF-MSMF110-2</field>
        <field name="Footprint">Fuse:Fuse_1812_4532Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="Polyfuse" description="Resettable fuse, polymeric positive temperature coefficient"/>
      <property name="Manufacturer" value="Bourns"/>
      <property name="MPN" value="MF-MSMF110-2"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="resettable fuse PTC PPTC polyfuse polyswitch"/>
      <property name="ki_fp_filters" value="*polyfuse* *PTC*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>2d335302-d619-5607-942e-01f89c7a5c5f</tstamps>
    </comp>
    <comp ref="Q401">
      <value>BC847</value>
      <footprint>Package_TO_SOT_SMD:SOT-23</footprint>
      <fields>
        <field name="Manufacturer">Nexperia</field>
        <field name="MPN">BC847B,215</field>
        <field name="Footprint">Package_TO_SOT_SMD:SOT-23</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Transistor_BJT" part="BC847" description="0.1A Ic, 45V Vce, NPN Transistor, SOT-23"/>
      <property name="Manufacturer" value="Nexperia"/>
      <property name="MPN" value="BC847B,215"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="NPN Small Signal Transistor"/>
      <property name="ki_fp_filters" value="SOT?23*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>e1abbc00-d5ce-591e-8204-cda3cbd76c19</tstamps>
    </comp>
    <comp ref="R401">
      <value>20k 1W</value>
      <footprint>Resistor_SMD:R_2512_6332Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC2512FK-0720KL</field>
        <field name="Footprint">Resistor_SMD:R_2512_6332Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC2512FK-0720KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>1a3bc9b6-9953-521a-9dc3-9bc8d5daee82</tstamps>
    </comp>
    <comp ref="R402">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>e36f29f4-9eaa-5e48-9f9c-d469f18f64b6</tstamps>
    </comp>
    <comp ref="R403">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>c1cbe706-e121-58fe-a6d0-8cd50a21ea48</tstamps>
    </comp>
    <comp ref="R404">
      <value>47k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0747KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0747KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>4c5184fd-bbab-5f1e-8d8f-5f57f7f6eb8a</tstamps>
    </comp>
    <comp ref="R405">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>9e0f5748-b1b7-5116-b705-f02a096a9caa</tstamps>
    </comp>
    <comp ref="R406">
      <value>150k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07150KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07150KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>0f05b2a2-2aa9-562b-8c57-71ef3de3464c</tstamps>
    </comp>
    <comp ref="R407">
      <value>1k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-071KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-071KL"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>d987b83c-4c17-5f95-8073-d3271bf1d017</tstamps>
    </comp>
    <comp ref="U401">
      <value>Ag1171</value>
      <footprint>tipring:SLIC_Ag1171_KS0835F</footprint>
      <fields>
        <field name="Manufacturer">Silvertel</field>
        <field name="MPN">Ag1171</field>
        <field name="Footprint">tipring:SLIC_Ag1171_KS0835F</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="Ag1171" description="Ringing SLIC module. Numbered as the Ag1171; a KS0835F fits the same holes"/>
      <property name="Manufacturer" value="Silvertel"/>
      <property name="MPN" value="Ag1171"/>
      <property name="Sheetname" value="slic"/>
      <property name="Sheetfile" value="slic.kicad_sch"/>
      <sheetpath names="/slic/" tstamps="/6f639bae-cb27-5a80-a883-4998257dc7e0/"/>
      <tstamps>74b5081b-9a56-521e-8a28-5fd542dd0fe0</tstamps>
    </comp>
    <comp ref="C501">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>631b3ee5-9363-5fa5-80a6-ba836d11a1fb</tstamps>
    </comp>
    <comp ref="C502">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>4a1b0236-a57a-515f-908d-12d46316232a</tstamps>
    </comp>
    <comp ref="C503">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>7b8bb34a-f7f2-5b1a-be2a-5bad4bac940b</tstamps>
    </comp>
    <comp ref="C504">
      <value>100p</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C101J5GACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C101J5GACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>51dbb238-0bae-5b18-bd9a-b7eb10167d67</tstamps>
    </comp>
    <comp ref="C505">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>d778937f-3612-529a-98e4-f6a1b86cca4d</tstamps>
    </comp>
    <comp ref="C506">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>89aa958c-e063-5855-b048-366d61a63ea5</tstamps>
    </comp>
    <comp ref="C507">
      <value>4.7u</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Murata</field>
        <field name="MPN">GRM21BR71C475KA73L</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="Murata"/>
      <property name="MPN" value="GRM21BR71C475KA73L"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>3eec3638-e479-5f6f-a1c0-29ebc9783dea</tstamps>
    </comp>
    <comp ref="C508">
      <value>10u</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Murata</field>
        <field name="MPN">GRM21BR71A106KE51L</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="Murata"/>
      <property name="MPN" value="GRM21BR71A106KE51L"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>032d44db-8b73-569f-aafe-a6b3e20f3314</tstamps>
    </comp>
    <comp ref="C509">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>eacc5f01-d5fc-5349-9db2-bb74fcbfcff0</tstamps>
    </comp>
    <comp ref="C510">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>8dcf2772-caed-5d3c-8378-2e740ba94e8e</tstamps>
    </comp>
    <comp ref="C511">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>b3cf4c55-2e20-5bc9-93f9-1ab549437070</tstamps>
    </comp>
    <comp ref="C512">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>8d6c86a0-a8d1-5464-974e-0661d3d64adc</tstamps>
    </comp>
    <comp ref="R501">
      <value>100k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07100KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07100KL"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>c11c7f1d-58b2-5e98-a096-3dc88cf50337</tstamps>
    </comp>
    <comp ref="R502">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>b3457e9c-80a7-5b19-9476-0404e91e4723</tstamps>
    </comp>
    <comp ref="TP501">
      <value>test pad</value>
      <footprint>TestPoint:TestPoint_Pad_D1.5mm</footprint>
      <fields>
        <field name="Footprint">TestPoint:TestPoint_Pad_D1.5mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="TestPoint" description="test point"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="exclude_from_bom"/>
      <property name="ki_keywords" value="test point tp"/>
      <property name="ki_fp_filters" value="Pin* Test*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>34a131b5-8255-58ca-a7db-ed5bd2ccd7c7</tstamps>
    </comp>
    <comp ref="TP502">
      <value>test pad</value>
      <footprint>TestPoint:TestPoint_Pad_D1.5mm</footprint>
      <fields>
        <field name="Footprint">TestPoint:TestPoint_Pad_D1.5mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="TestPoint" description="test point"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="exclude_from_bom"/>
      <property name="ki_keywords" value="test point tp"/>
      <property name="ki_fp_filters" value="Pin* Test*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>c60cda88-0cb8-5dd2-9ff0-f98bb7f1195d</tstamps>
    </comp>
    <comp ref="TP503">
      <value>test pad</value>
      <footprint>TestPoint:TestPoint_Pad_D1.5mm</footprint>
      <fields>
        <field name="Footprint">TestPoint:TestPoint_Pad_D1.5mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="TestPoint" description="test point"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="exclude_from_bom"/>
      <property name="ki_keywords" value="test point tp"/>
      <property name="ki_fp_filters" value="Pin* Test*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>18b6dc75-1dab-562d-93ce-95c0c70304ba</tstamps>
    </comp>
    <comp ref="U501">
      <value>CMX865A</value>
      <footprint>Package_SO:SOIC-16W_7.5x10.3mm_P1.27mm</footprint>
      <fields>
        <field name="Manufacturer">CML Micro</field>
        <field name="MPN">CMX865AD4</field>
        <field name="Footprint">Package_SO:SOIC-16W_7.5x10.3mm_P1.27mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="tipring" part="CMX865A" description="FSK modem and DTMF codec, C-BUS, 3.3 V"/>
      <property name="Manufacturer" value="CML Micro"/>
      <property name="MPN" value="CMX865AD4"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>325b1060-f5ff-5844-9648-b1642e80c05e</tstamps>
    </comp>
    <comp ref="U502">
      <value>74LVC1G66</value>
      <footprint>Package_TO_SOT_SMD:SOT-23-5</footprint>
      <fields>
        <field name="Manufacturer">Texas Instruments</field>
        <field name="MPN">SN74LVC1G66DBVR</field>
        <field name="Footprint">Package_TO_SOT_SMD:SOT-23-5</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="74xGxx" part="74LVC1G66" description="Single Bilateral Analog Switch, SOT-23-5/SC-70-5"/>
      <property name="Manufacturer" value="Texas Instruments"/>
      <property name="MPN" value="SN74LVC1G66DBVR"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="Single Bilateral Analog Switch"/>
      <property name="ki_fp_filters" value="SOT* SC*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>e8076fa7-3cf1-5023-aa3a-85c93f6c0458 a12f1ba3-6108-51f0-9ef0-5482ee34d0b1</tstamps>
    </comp>
    <comp ref="U503">
      <value>74LVC1G66</value>
      <footprint>Package_TO_SOT_SMD:SOT-23-5</footprint>
      <fields>
        <field name="Manufacturer">Texas Instruments</field>
        <field name="MPN">SN74LVC1G66DBVR</field>
        <field name="Footprint">Package_TO_SOT_SMD:SOT-23-5</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="74xGxx" part="74LVC1G66" description="Single Bilateral Analog Switch, SOT-23-5/SC-70-5"/>
      <property name="Manufacturer" value="Texas Instruments"/>
      <property name="MPN" value="SN74LVC1G66DBVR"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="Single Bilateral Analog Switch"/>
      <property name="ki_fp_filters" value="SOT* SC*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>7847ee0d-d663-5fe2-82a9-3f8f3765dce1 618a025e-1e2b-5808-b4cf-ea6640dc6c66</tstamps>
    </comp>
    <comp ref="Y501">
      <value>6.144MHz</value>
      <footprint>Oscillator:Oscillator_SMD_SiT_PQFN-4Pin_3.2x2.5mm</footprint>
      <fields>
        <field name="Manufacturer">SiTime</field>
        <field name="MPN">SiT8008BI-23-33E-6.144000</field>
        <field name="Footprint">Oscillator:Oscillator_SMD_SiT_PQFN-4Pin_3.2x2.5mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Oscillator" part="SiT8008xx-2x-xxE" description="SiTime Low Power Mems programmable oscillator, 1MHz to 110MHz, PQFN-4, 3.2x2.5mm (with output enable pin)"/>
      <property name="Manufacturer" value="SiTime"/>
      <property name="MPN" value="SiT8008BI-23-33E-6.144000"/>
      <property name="Sheetname" value="codec"/>
      <property name="Sheetfile" value="codec.kicad_sch"/>
      <property name="ki_keywords" value="Mems"/>
      <property name="ki_fp_filters" value="*PQFN*3.2x2.5mm*"/>
      <sheetpath names="/codec/" tstamps="/09de0e45-89fb-58fc-bb43-5656e7dde493/"/>
      <tstamps>79bcfe88-91b4-5a10-bc0d-5021121315a0</tstamps>
    </comp>
    <comp ref="C601">
      <value>1u</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C105K3RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C105K3RACTU"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>404224e9-8a39-518d-9f39-2bd7c83a0b15</tstamps>
    </comp>
    <comp ref="C602">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>4a8fbe63-4f0b-5444-b126-616ca28d4421</tstamps>
    </comp>
    <comp ref="C603">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>4e38afb3-99b3-571a-a184-1065c2db4a67</tstamps>
    </comp>
    <comp ref="C604">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>4ed999f3-e873-53a7-9a68-722e29531d6b</tstamps>
    </comp>
    <comp ref="R601">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>b69821b6-2c48-5d80-8daa-834abad272d0</tstamps>
    </comp>
    <comp ref="R602">
      <value>470k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07470KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07470KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>97a3a430-2ba0-5837-b18a-b5bcb03158a3</tstamps>
    </comp>
    <comp ref="R603">
      <value>100k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07100KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07100KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>179e3765-db00-503d-9c11-f2a4e49ee806</tstamps>
    </comp>
    <comp ref="R604">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>7c8f04a8-2155-50a9-a267-667333aa45e2</tstamps>
    </comp>
    <comp ref="R605">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>c89082af-57f5-5069-a64f-fb5747ce9a6e</tstamps>
    </comp>
    <comp ref="R606">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>20a339ec-04f2-5970-8f5e-9f238db072a2</tstamps>
    </comp>
    <comp ref="R607">
      <value>10k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-0710KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-0710KL"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>b5d3183e-1066-53a7-a3ff-2565372d5341</tstamps>
    </comp>
    <comp ref="TP601">
      <value>test pad</value>
      <footprint>TestPoint:TestPoint_Pad_D1.5mm</footprint>
      <fields>
        <field name="Footprint">TestPoint:TestPoint_Pad_D1.5mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="TestPoint" description="test point"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="exclude_from_bom"/>
      <property name="ki_keywords" value="test point tp"/>
      <property name="ki_fp_filters" value="Pin* Test*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>3c808688-ccbf-5f59-b17f-cb09db25a06f</tstamps>
    </comp>
    <comp ref="U601">
      <value>74AHC123A</value>
      <footprint>Package_SO:SOIC-16_3.9x9.9mm_P1.27mm</footprint>
      <fields>
        <field name="Manufacturer">Texas Instruments</field>
        <field name="MPN">SN74AHC123ADR</field>
        <field name="Footprint">Package_SO:SOIC-16_3.9x9.9mm_P1.27mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="74xx" part="74HC123" description="Dual retriggerable monostable multivibrator"/>
      <property name="Manufacturer" value="Texas Instruments"/>
      <property name="MPN" value="SN74AHC123ADR"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="TTL monostable, multivibrator"/>
      <property name="ki_fp_filters" value="DIP?16*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>b536504c-0bd3-5ff3-bf9b-b1c2c6d64f6a 4cbe51a6-30cb-54a8-851d-d2eecd297e1b 0afc9adb-ac4f-5e81-a2fd-83c15129204c</tstamps>
    </comp>
    <comp ref="U602">
      <value>74LVC08A</value>
      <footprint>Package_SO:SOIC-14_3.9x8.7mm_P1.27mm</footprint>
      <fields>
        <field name="Manufacturer">Texas Instruments</field>
        <field name="MPN">SN74LVC08ADR</field>
        <field name="Footprint">Package_SO:SOIC-14_3.9x8.7mm_P1.27mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="74xx" part="74LS08" description="Quad And2"/>
      <property name="Manufacturer" value="Texas Instruments"/>
      <property name="MPN" value="SN74LVC08ADR"/>
      <property name="Sheetname" value="dead_man"/>
      <property name="Sheetfile" value="dead_man.kicad_sch"/>
      <property name="ki_keywords" value="TTL and2"/>
      <property name="ki_fp_filters" value="DIP*W7.62mm*"/>
      <sheetpath names="/dead_man/" tstamps="/7f605691-588e-553d-bd3d-7e4cce48a2d8/"/>
      <tstamps>cbd81099-81f9-5b15-bbfa-606052597a8f ef89160e-8f26-5c7c-b9f3-bac487993348 e7897902-d139-51dc-9782-d42b264481d0 c2c779bf-3649-5dcd-9f1a-e35587bbd277 a309d1ea-115d-5a35-ad44-8231e4d03aef</tstamps>
    </comp>
    <comp ref="C701">
      <value>100n</value>
      <footprint>Capacitor_SMD:C_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">KEMET</field>
        <field name="MPN">C0805C104K5RACTU</field>
        <field name="Footprint">Capacitor_SMD:C_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="C" description="Unpolarized capacitor"/>
      <property name="Manufacturer" value="KEMET"/>
      <property name="MPN" value="C0805C104K5RACTU"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="cap capacitor"/>
      <property name="ki_fp_filters" value="C_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>fc258004-ac31-5f62-8a72-aa36ed15a3ed</tstamps>
    </comp>
    <comp ref="D701">
      <value>green</value>
      <footprint>LED_SMD:LED_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Lite-On</field>
        <field name="MPN">LTST-C170KGKT</field>
        <field name="Footprint">LED_SMD:LED_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="LED" description="Light emitting diode"/>
      <property name="Manufacturer" value="Lite-On"/>
      <property name="MPN" value="LTST-C170KGKT"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="LED diode"/>
      <property name="ki_fp_filters" value="LED* LED_SMD:* LED_THT:*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>4669a392-eeff-58d5-9ade-87f743e4c050</tstamps>
    </comp>
    <comp ref="D702">
      <value>yellow</value>
      <footprint>LED_SMD:LED_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Lite-On</field>
        <field name="MPN">LTST-C170KSKT</field>
        <field name="Footprint">LED_SMD:LED_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="LED" description="Light emitting diode"/>
      <property name="Manufacturer" value="Lite-On"/>
      <property name="MPN" value="LTST-C170KSKT"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="LED diode"/>
      <property name="ki_fp_filters" value="LED* LED_SMD:* LED_THT:*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>264d5122-533a-5128-91bc-9b57f292f4b9</tstamps>
    </comp>
    <comp ref="D703">
      <value>red</value>
      <footprint>LED_SMD:LED_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Lite-On</field>
        <field name="MPN">LTST-C170KRKT</field>
        <field name="Footprint">LED_SMD:LED_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="LED" description="Light emitting diode"/>
      <property name="Manufacturer" value="Lite-On"/>
      <property name="MPN" value="LTST-C170KRKT"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="LED diode"/>
      <property name="ki_fp_filters" value="LED* LED_SMD:* LED_THT:*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>4ed03ae1-e233-5a10-8475-167e01adefab</tstamps>
    </comp>
    <comp ref="J701">
      <value>Raspberry Pi</value>
      <footprint>Connector_PinSocket_2.54mm:PinSocket_2x20_P2.54mm_Vertical</footprint>
      <fields>
        <field name="Manufacturer">Samtec</field>
        <field name="MPN">ESQ-120-14-G-D</field>
        <field name="Footprint">Connector_PinSocket_2.54mm:PinSocket_2x20_P2.54mm_Vertical</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector" part="Raspberry_Pi_4" description="Raspberry Pi 4 Model B"/>
      <property name="Manufacturer" value="Samtec"/>
      <property name="MPN" value="ESQ-120-14-G-D"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="SBC RPi"/>
      <property name="ki_fp_filters" value="PinHeader*2x20*P2.54mm*Vertical* PinSocket*2x20*P2.54mm*Vertical*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>661a83c0-0438-50b6-8549-e4401a43775b</tstamps>
    </comp>
    <comp ref="J702">
      <value>SERIAL</value>
      <footprint>Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical</footprint>
      <fields>
        <field name="Manufacturer">Wurth</field>
        <field name="MPN">61300311121</field>
        <field name="Footprint">Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Connector_Generic" part="Conn_01x03" description="Generic connector, single row, 01x03, script generated (kicad-library-utils/schlib/autogen/connector/)"/>
      <property name="Manufacturer" value="Wurth"/>
      <property name="MPN" value="61300311121"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="connector"/>
      <property name="ki_fp_filters" value="Connector*:*_1x??_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>84ccc6cd-524b-5003-a940-a6a4d5f541e3</tstamps>
    </comp>
    <comp ref="JP701">
      <value>WRITE</value>
      <footprint>Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical</footprint>
      <fields>
        <field name="Manufacturer">Wurth</field>
        <field name="MPN">61300211121</field>
        <field name="Footprint">Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Jumper" part="Jumper_2_Open" description="Jumper, 2-pole, open"/>
      <property name="Manufacturer" value="Wurth"/>
      <property name="MPN" value="61300211121"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="Jumper SPST"/>
      <property name="ki_fp_filters" value="Jumper* TestPoint*2Pads* TestPoint*Bridge*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>eed4632f-176e-5ef4-bb25-de11a06a9a34</tstamps>
    </comp>
    <comp ref="R701">
      <value>680</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07680RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07680RL"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>41e916f2-dcd4-58ee-b205-41a521286471</tstamps>
    </comp>
    <comp ref="R702">
      <value>680</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07680RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07680RL"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>47075d56-cfb3-5ab9-9ac4-04a41a18f6e5</tstamps>
    </comp>
    <comp ref="R703">
      <value>680</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-07680RL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-07680RL"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>eaf961f1-e730-5060-aa38-a12ea4d5ccff</tstamps>
    </comp>
    <comp ref="R704">
      <value>3.9k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-073K9L</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-073K9L"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>90f84af3-ae74-593d-9f08-09838e8d467b</tstamps>
    </comp>
    <comp ref="R705">
      <value>3.9k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-073K9L</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-073K9L"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>ed5b0494-51b5-5b53-9c83-73f290d6994b</tstamps>
    </comp>
    <comp ref="R706">
      <value>1k</value>
      <footprint>Resistor_SMD:R_0805_2012Metric</footprint>
      <fields>
        <field name="Manufacturer">Yageo</field>
        <field name="MPN">RC0805FR-071KL</field>
        <field name="Footprint">Resistor_SMD:R_0805_2012Metric</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Device" part="R" description="Resistor"/>
      <property name="Manufacturer" value="Yageo"/>
      <property name="MPN" value="RC0805FR-071KL"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="R res resistor"/>
      <property name="ki_fp_filters" value="R_*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>2d6c8e99-1037-52d1-aac3-53f74c489cac</tstamps>
    </comp>
    <comp ref="U701">
      <value>24LC32</value>
      <footprint>Package_SO:SOIC-8_3.9x4.9mm_P1.27mm</footprint>
      <fields>
        <field name="Manufacturer">Microchip</field>
        <field name="MPN">24LC32A-I/SN</field>
        <field name="Footprint">Package_SO:SOIC-8_3.9x4.9mm_P1.27mm</field>
        <field name="Datasheet"/>
        <field name="Description"/>
      </fields>
      <libsource lib="Memory_EEPROM" part="24LC32" description="I2C Serial EEPROM, 32Kb, DIP-8/SOIC-8/TSSOP-8/DFN-8"/>
      <property name="Manufacturer" value="Microchip"/>
      <property name="MPN" value="24LC32A-I/SN"/>
      <property name="Sheetname" value="pi"/>
      <property name="Sheetfile" value="pi.kicad_sch"/>
      <property name="ki_keywords" value="I2C Serial EEPROM"/>
      <property name="ki_fp_filters" value="DIP*W7.62mm* SOIC*3.9x4.9mm* TSSOP*4.4x3mm*P0.65mm* DFN*3x2mm*P0.5mm*"/>
      <sheetpath names="/pi/" tstamps="/b3a63cb5-eec2-52a7-bfda-8ba483dc142b/"/>
      <tstamps>773ff051-41ba-575e-8bf8-a9d0c0f41c09</tstamps>
    </comp>
  </components>
  <nets>
    <net code="1" name="+3V3" class="Default">
      <node ref="C506" pin="1" pintype="passive"/>
      <node ref="C507" pin="1" pintype="passive"/>
      <node ref="C510" pin="1" pintype="passive"/>
      <node ref="C511" pin="1" pintype="passive"/>
      <node ref="C512" pin="1" pintype="passive"/>
      <node ref="C603" pin="1" pintype="passive"/>
      <node ref="C604" pin="1" pintype="passive"/>
      <node ref="C701" pin="1" pintype="passive"/>
      <node ref="J701" pin="1" pinfunction="3V3" pintype="power_out"/>
      <node ref="J701" pin="17" pinfunction="3V3" pintype="passive"/>
      <node ref="R202" pin="1" pintype="passive"/>
      <node ref="R205" pin="1" pintype="passive"/>
      <node ref="R402" pin="1" pintype="passive"/>
      <node ref="R405" pin="1" pintype="passive"/>
      <node ref="R502" pin="2" pintype="passive"/>
      <node ref="R602" pin="1" pintype="passive"/>
      <node ref="R603" pin="1" pintype="passive"/>
      <node ref="R704" pin="1" pintype="passive"/>
      <node ref="R705" pin="1" pintype="passive"/>
      <node ref="R706" pin="1" pintype="passive"/>
      <node ref="U501" pin="12" pinfunction="VDD" pintype="power_in"/>
      <node ref="U502" pin="5" pinfunction="VCC" pintype="power_in"/>
      <node ref="U503" pin="5" pinfunction="VCC" pintype="power_in"/>
      <node ref="U601" pin="16" pinfunction="VCC" pintype="power_in"/>
      <node ref="U602" pin="14" pinfunction="VCC" pintype="power_in"/>
      <node ref="U701" pin="8" pinfunction="VCC" pintype="power_in"/>
      <node ref="Y501" pin="1" pinfunction="OE" pintype="input"/>
      <node ref="Y501" pin="4" pinfunction="Vdd" pintype="power_in"/>
    </net>
    <net code="2" name="+5V" class="Default">
      <node ref="D204" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="F401" pin="1" pintype="passive"/>
      <node ref="J701" pin="2" pinfunction="5V" pintype="power_out"/>
      <node ref="J701" pin="4" pinfunction="5V" pintype="passive"/>
      <node ref="K201" pin="1" pinfunction="+" pintype="passive"/>
    </net>
    <net code="3" name="/CSN" class="Default">
      <node ref="J701" pin="24" pinfunction="~{CE0}_SPI0/GPIO08" pintype="bidirectional"/>
      <node ref="U501" pin="13" pinfunction="CSN" pintype="input"/>
    </net>
    <net code="4" name="/DAA_RX" class="Default">
      <node ref="C501" pin="1" pintype="passive"/>
      <node ref="R306" pin="2" pintype="passive"/>
      <node ref="R307" pin="1" pintype="passive"/>
    </net>
    <net code="5" name="/HEARTBEAT" class="Default">
      <node ref="J701" pin="18" pinfunction="GPIO24/SDIO_DAT0" pintype="bidirectional"/>
      <node ref="R601" pin="1" pintype="passive"/>
      <node ref="U601" pin="2" pinfunction="B" pintype="input"/>
    </net>
    <net code="6" name="/HOOK" class="Default">
      <node ref="J701" pin="11" pinfunction="GPIO17/SPI1_~{CE1}" pintype="bidirectional"/>
      <node ref="R604" pin="1" pintype="passive"/>
      <node ref="U602" pin="2" pintype="input"/>
    </net>
    <net code="7" name="/HOOK_ON" class="Default">
      <node ref="R304" pin="2" pintype="passive"/>
      <node ref="U502" pin="4" pintype="input"/>
      <node ref="U602" pin="3" pintype="output"/>
    </net>
    <net code="8" name="/LOOP_N" class="Default">
      <node ref="J701" pin="37" pinfunction="GPIO26/SDIO_DAT2" pintype="bidirectional"/>
      <node ref="R205" pin="2" pintype="passive"/>
      <node ref="U202" pin="4" pintype="passive"/>
    </net>
    <net code="9" name="/MISO" class="Default">
      <node ref="J701" pin="21" pinfunction="MISO_SPI0/GPIO09" pintype="bidirectional"/>
      <node ref="U501" pin="16" pinfunction="RDATA" pintype="tri_state"/>
    </net>
    <net code="10" name="/MONITOR" class="Default">
      <node ref="J701" pin="13" pinfunction="GPIO27/SDIO_DAT3" pintype="bidirectional"/>
      <node ref="R605" pin="1" pintype="passive"/>
      <node ref="U602" pin="5" pintype="input"/>
    </net>
    <net code="11" name="/MONITOR_ON" class="Default">
      <node ref="R311" pin="2" pintype="passive"/>
      <node ref="U602" pin="6" pintype="output"/>
    </net>
    <net code="12" name="/MON_RX" class="Default">
      <node ref="C503" pin="1" pintype="passive"/>
      <node ref="R312" pin="2" pintype="passive"/>
    </net>
    <net code="13" name="/MOSI" class="Default">
      <node ref="J701" pin="19" pinfunction="MOSI_SPI0/GPIO10" pintype="bidirectional"/>
      <node ref="U501" pin="14" pinfunction="CDATA" pintype="input"/>
    </net>
    <net code="14" name="/OFF_HOOK_N" class="Default">
      <node ref="J701" pin="38" pinfunction="GPIO20/SPI1_MOSI/PCM_DIN/PWM1" pintype="bidirectional"/>
      <node ref="Q401" pin="3" pinfunction="C" pintype="passive"/>
      <node ref="R405" pin="2" pintype="passive"/>
    </net>
    <net code="15" name="/RELAY" class="Default">
      <node ref="J701" pin="15" pinfunction="GPIO22/SDIO_CLK" pintype="bidirectional"/>
      <node ref="R606" pin="1" pintype="passive"/>
      <node ref="U602" pin="10" pintype="input"/>
    </net>
    <net code="16" name="/RELAY_ON" class="Default">
      <node ref="R206" pin="1" pintype="passive"/>
      <node ref="U503" pin="4" pintype="input"/>
      <node ref="U602" pin="8" pintype="output"/>
    </net>
    <net code="17" name="/REVERSE_N" class="Default">
      <node ref="J701" pin="29" pinfunction="GPCLK1/GPIO05" pintype="bidirectional"/>
      <node ref="R407" pin="2" pintype="passive"/>
    </net>
    <net code="18" name="/RING" class="Default">
      <node ref="D201" pin="2" pinfunction="A2" pintype="passive"/>
      <node ref="D301" pin="1" pintype="passive"/>
      <node ref="J201" pin="3" pintype="passive"/>
      <node ref="K201" pin="10" pinfunction="NC" pintype="passive"/>
      <node ref="R309" pin="1" pintype="passive"/>
      <node ref="T301" pin="3" pinfunction="P2" pintype="passive"/>
      <node ref="U201" pin="2" pintype="passive"/>
    </net>
    <net code="19" name="/RINGING_N" class="Default">
      <node ref="J701" pin="22" pinfunction="GPIO25/SDIO_DAT1" pintype="bidirectional"/>
      <node ref="R202" pin="2" pintype="passive"/>
      <node ref="U201" pin="4" pintype="passive"/>
    </net>
    <net code="20" name="/RING_MODE" class="Default">
      <node ref="J701" pin="16" pinfunction="GPIO23/SDIO_CMD" pintype="bidirectional"/>
      <node ref="R607" pin="1" pintype="passive"/>
      <node ref="U602" pin="13" pintype="input"/>
    </net>
    <net code="21" name="/RING_MODE_ON" class="Default">
      <node ref="R403" pin="1" pintype="passive"/>
      <node ref="U401" pin="4" pinfunction="RM" pintype="input"/>
      <node ref="U602" pin="11" pintype="output"/>
    </net>
    <net code="22" name="/SCLK" class="Default">
      <node ref="J701" pin="23" pinfunction="SCLK_SPI0/GPIO11" pintype="bidirectional"/>
      <node ref="U501" pin="15" pinfunction="SCLK" pintype="input"/>
    </net>
    <net code="23" name="/SLIC_RING" class="Default">
      <node ref="D401" pin="1" pintype="passive"/>
      <node ref="K201" pin="8" pinfunction="NO" pintype="passive"/>
      <node ref="R401" pin="2" pintype="passive"/>
      <node ref="U401" pin="1" pinfunction="RING" pintype="passive"/>
    </net>
    <net code="24" name="/SLIC_RX" class="Default">
      <node ref="C502" pin="1" pintype="passive"/>
      <node ref="R406" pin="2" pintype="passive"/>
    </net>
    <net code="25" name="/SLIC_TIP" class="Default">
      <node ref="D401" pin="2" pintype="passive"/>
      <node ref="K201" pin="5" pinfunction="NO" pintype="passive"/>
      <node ref="R401" pin="1" pintype="passive"/>
      <node ref="U401" pin="2" pinfunction="TIP" pintype="passive"/>
    </net>
    <net code="26" name="/TIP" class="Default">
      <node ref="C201" pin="1" pintype="passive"/>
      <node ref="C202" pin="1" pintype="passive"/>
      <node ref="C304" pin="1" pintype="passive"/>
      <node ref="D201" pin="1" pinfunction="A1" pintype="passive"/>
      <node ref="F201" pin="2" pintype="passive"/>
      <node ref="R203" pin="1" pintype="passive"/>
      <node ref="R204" pin="1" pintype="passive"/>
      <node ref="U301" pin="6" pinfunction="LOAD" pintype="passive"/>
    </net>
    <net code="27" name="/TXA" class="Default">
      <node ref="C303" pin="2" pintype="passive"/>
      <node ref="C403" pin="2" pintype="passive"/>
      <node ref="D303" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="R307" pin="2" pintype="passive"/>
      <node ref="T301" pin="4" pinfunction="S2" pintype="passive"/>
      <node ref="TP502" pin="1" pinfunction="1" pintype="passive"/>
      <node ref="U501" pin="11" pinfunction="TXA" pintype="output"/>
    </net>
    <net code="28" name="/TXAN" class="Default">
      <node ref="R305" pin="2" pintype="passive"/>
      <node ref="U501" pin="10" pinfunction="TXAN" pintype="output"/>
    </net>
    <net code="29" name="/codec/RXAFB" class="Default">
      <node ref="C504" pin="1" pintype="passive"/>
      <node ref="R501" pin="1" pintype="passive"/>
      <node ref="TP501" pin="1" pinfunction="1" pintype="passive"/>
      <node ref="U501" pin="8" pinfunction="RXAFB" pintype="output"/>
    </net>
    <net code="30" name="/codec/RXAN" class="Default">
      <node ref="C503" pin="2" pintype="passive"/>
      <node ref="C504" pin="2" pintype="passive"/>
      <node ref="R501" pin="2" pintype="passive"/>
      <node ref="U501" pin="7" pinfunction="RXAN" pintype="input"/>
      <node ref="U502" pin="2" pintype="bidirectional"/>
      <node ref="U503" pin="2" pintype="bidirectional"/>
    </net>
    <net code="31" name="/daa/DC_MINUS" class="Default">
      <node ref="C301" pin="2" pintype="passive"/>
      <node ref="D301" pin="4" pinfunction="-" pintype="passive"/>
      <node ref="R302" pin="2" pintype="passive"/>
      <node ref="R303" pin="2" pintype="passive"/>
    </net>
    <net code="32" name="/daa/DC_PLUS" class="Default">
      <node ref="D301" pin="3" pinfunction="+" pintype="passive"/>
      <node ref="Q301" pin="3" pinfunction="C" pintype="passive"/>
      <node ref="Q302" pin="2" pinfunction="C" pintype="passive"/>
      <node ref="R301" pin="1" pintype="passive"/>
    </net>
    <net code="33" name="/daa/HYBRID" class="Default">
      <node ref="C303" pin="1" pintype="passive"/>
      <node ref="D302" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="R305" pin="1" pintype="passive"/>
      <node ref="R306" pin="1" pintype="passive"/>
      <node ref="T301" pin="6" pinfunction="S1" pintype="passive"/>
    </net>
    <net code="34" name="/daa/SEIZED" class="Default">
      <node ref="C302" pin="1" pintype="passive"/>
      <node ref="D301" pin="2" pintype="passive"/>
      <node ref="U301" pin="4" pinfunction="LOAD" pintype="passive"/>
    </net>
    <net code="35" name="/dead_man/ALIVE" class="Default">
      <node ref="TP601" pin="1" pinfunction="1" pintype="passive"/>
      <node ref="U601" pin="13" pinfunction="Q" pintype="output"/>
      <node ref="U602" pin="1" pintype="input"/>
      <node ref="U602" pin="12" pintype="input"/>
      <node ref="U602" pin="4" pintype="input"/>
      <node ref="U602" pin="9" pintype="input"/>
    </net>
    <net code="36" name="/jacks/BYPASS_TIP" class="Default">
      <node ref="C202" pin="2" pintype="passive"/>
      <node ref="K201" pin="3" pinfunction="NC" pintype="passive"/>
      <node ref="R203" pin="2" pintype="passive"/>
      <node ref="U202" pin="2" pintype="passive"/>
    </net>
    <net code="37" name="/jacks/PHONE_RING" class="Default">
      <node ref="J202" pin="3" pintype="passive"/>
      <node ref="K201" pin="9" pinfunction="COM" pintype="passive"/>
    </net>
    <net code="38" name="/jacks/PHONE_TIP" class="Default">
      <node ref="J202" pin="4" pintype="passive"/>
      <node ref="K201" pin="4" pinfunction="COM" pintype="passive"/>
    </net>
    <net code="39" name="/pi/ID_SC" class="Default">
      <node ref="J701" pin="28" pinfunction="ID_SC_I2C0/GPIO01" pintype="bidirectional"/>
      <node ref="R705" pin="2" pintype="passive"/>
      <node ref="U701" pin="6" pinfunction="SCL" pintype="input"/>
    </net>
    <net code="40" name="/pi/ID_SD" class="Default">
      <node ref="J701" pin="27" pinfunction="ID_SD_I2C0/GPIO00" pintype="bidirectional"/>
      <node ref="R704" pin="2" pintype="passive"/>
      <node ref="U701" pin="5" pinfunction="SDA" pintype="bidirectional"/>
    </net>
    <net code="41" name="/pi/LED_FAULT" class="Default">
      <node ref="J701" pin="35" pinfunction="GPIO19/SPI1_MISO/PCM_FS" pintype="bidirectional"/>
      <node ref="R703" pin="2" pintype="passive"/>
    </net>
    <net code="42" name="/pi/LED_LINE" class="Default">
      <node ref="J701" pin="33" pinfunction="GPIO13/PWM1" pintype="bidirectional"/>
      <node ref="R702" pin="2" pintype="passive"/>
    </net>
    <net code="43" name="/pi/LED_STATUS" class="Default">
      <node ref="J701" pin="32" pinfunction="GPIO12/PWM0" pintype="bidirectional"/>
      <node ref="R701" pin="2" pintype="passive"/>
    </net>
    <net code="44" name="/pi/PI_RX" class="Default">
      <node ref="J701" pin="10" pinfunction="GPIO15/UART_RXD" pintype="bidirectional"/>
      <node ref="J702" pin="3" pinfunction="Pin_3" pintype="passive"/>
    </net>
    <net code="45" name="/pi/PI_TX" class="Default">
      <node ref="J701" pin="8" pinfunction="GPIO14/UART_TXD" pintype="bidirectional"/>
      <node ref="J702" pin="2" pinfunction="Pin_2" pintype="passive"/>
    </net>
    <net code="46" name="/slic/SLIC_5V" class="Default">
      <node ref="C401" pin="1" pintype="passive"/>
      <node ref="C402" pin="1" pintype="passive"/>
      <node ref="F401" pin="2" pintype="passive"/>
      <node ref="U401" pin="13" pinfunction="+V" pintype="power_in"/>
    </net>
    <net code="47" name="GND" class="Default">
      <node ref="C401" pin="2" pintype="passive"/>
      <node ref="C402" pin="2" pintype="passive"/>
      <node ref="C505" pin="2" pintype="passive"/>
      <node ref="C506" pin="2" pintype="passive"/>
      <node ref="C507" pin="2" pintype="passive"/>
      <node ref="C508" pin="2" pintype="passive"/>
      <node ref="C509" pin="2" pintype="passive"/>
      <node ref="C510" pin="2" pintype="passive"/>
      <node ref="C511" pin="2" pintype="passive"/>
      <node ref="C512" pin="2" pintype="passive"/>
      <node ref="C602" pin="2" pintype="passive"/>
      <node ref="C603" pin="2" pintype="passive"/>
      <node ref="C604" pin="2" pintype="passive"/>
      <node ref="C701" pin="2" pintype="passive"/>
      <node ref="D304" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="D305" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="D401" pin="4" pinfunction="-" pintype="passive"/>
      <node ref="D402" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="D701" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="D702" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="D703" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="J701" pin="14" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="20" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="25" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="30" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="34" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="39" pinfunction="GND" pintype="passive"/>
      <node ref="J701" pin="6" pinfunction="GND" pintype="power_out"/>
      <node ref="J701" pin="9" pinfunction="GND" pintype="passive"/>
      <node ref="J702" pin="1" pinfunction="Pin_1" pintype="passive"/>
      <node ref="JP701" pin="1" pinfunction="A" pintype="passive"/>
      <node ref="Q201" pin="2" pinfunction="E" pintype="passive"/>
      <node ref="Q401" pin="2" pinfunction="E" pintype="passive"/>
      <node ref="R207" pin="2" pintype="passive"/>
      <node ref="R310" pin="2" pintype="passive"/>
      <node ref="R403" pin="2" pintype="passive"/>
      <node ref="R601" pin="2" pintype="passive"/>
      <node ref="R604" pin="2" pintype="passive"/>
      <node ref="R605" pin="2" pintype="passive"/>
      <node ref="R606" pin="2" pintype="passive"/>
      <node ref="R607" pin="2" pintype="passive"/>
      <node ref="T302" pin="4" pinfunction="S2" pintype="passive"/>
      <node ref="U201" pin="3" pintype="passive"/>
      <node ref="U202" pin="3" pintype="passive"/>
      <node ref="U301" pin="2" pinfunction="K" pintype="passive"/>
      <node ref="U302" pin="2" pinfunction="K" pintype="passive"/>
      <node ref="U401" pin="12" pinfunction="GND" pintype="power_in"/>
      <node ref="U501" pin="5" pinfunction="VSSD" pintype="power_in"/>
      <node ref="U501" pin="6" pinfunction="VSSA" pintype="power_in"/>
      <node ref="U502" pin="3" pinfunction="GND" pintype="power_in"/>
      <node ref="U503" pin="3" pinfunction="GND" pintype="power_in"/>
      <node ref="U601" pin="1" pinfunction="A" pintype="input"/>
      <node ref="U601" pin="10" pinfunction="B" pintype="input"/>
      <node ref="U601" pin="11" pinfunction="Clr" pintype="input"/>
      <node ref="U601" pin="8" pinfunction="GND" pintype="power_in"/>
      <node ref="U601" pin="9" pinfunction="A" pintype="input"/>
      <node ref="U602" pin="7" pinfunction="GND" pintype="power_in"/>
      <node ref="U701" pin="1" pinfunction="A0" pintype="input"/>
      <node ref="U701" pin="2" pinfunction="A1" pintype="input"/>
      <node ref="U701" pin="3" pinfunction="A2" pintype="input"/>
      <node ref="U701" pin="4" pinfunction="GND" pintype="power_in"/>
      <node ref="Y501" pin="2" pinfunction="GND" pintype="power_in"/>
    </net>
    <net code="48" name="Net-(C201-Pad2)" class="Default">
      <node ref="C201" pin="2" pintype="passive"/>
      <node ref="R201" pin="1" pintype="passive"/>
    </net>
    <net code="49" name="Net-(C304-Pad2)" class="Default">
      <node ref="C304" pin="2" pintype="passive"/>
      <node ref="R308" pin="1" pintype="passive"/>
    </net>
    <net code="50" name="Net-(C501-Pad2)" class="Default">
      <node ref="C501" pin="2" pintype="passive"/>
      <node ref="U502" pin="1" pintype="bidirectional"/>
    </net>
    <net code="51" name="Net-(C502-Pad2)" class="Default">
      <node ref="C502" pin="2" pintype="passive"/>
      <node ref="U503" pin="1" pintype="bidirectional"/>
    </net>
    <net code="52" name="Net-(D202-A)" class="Default">
      <node ref="D202" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="D203" pin="2" pinfunction="A" pintype="passive"/>
    </net>
    <net code="53" name="Net-(D202-K)" class="Default">
      <node ref="D202" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="R201" pin="2" pintype="passive"/>
    </net>
    <net code="54" name="Net-(D203-K)" class="Default">
      <node ref="D203" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="U201" pin="1" pintype="passive"/>
    </net>
    <net code="55" name="Net-(D204-A)" class="Default">
      <node ref="D204" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="K201" pin="12" pinfunction="-" pintype="passive"/>
      <node ref="Q201" pin="3" pinfunction="C" pintype="passive"/>
    </net>
    <net code="56" name="Net-(D302-A)" class="Default">
      <node ref="D302" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="D303" pin="2" pinfunction="A" pintype="passive"/>
    </net>
    <net code="57" name="Net-(D304-K)" class="Default">
      <node ref="D304" pin="1" pinfunction="K" pintype="passive"/>
      <node ref="D305" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="R310" pin="1" pintype="passive"/>
      <node ref="R312" pin="1" pintype="passive"/>
      <node ref="T302" pin="6" pinfunction="S1" pintype="passive"/>
    </net>
    <net code="58" name="Net-(D401-+)" class="Default">
      <node ref="D401" pin="3" pinfunction="+" pintype="passive"/>
      <node ref="D402" pin="1" pinfunction="K" pintype="passive"/>
    </net>
    <net code="59" name="Net-(D701-A)" class="Default">
      <node ref="D701" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="R701" pin="1" pintype="passive"/>
    </net>
    <net code="60" name="Net-(D702-A)" class="Default">
      <node ref="D702" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="R702" pin="1" pintype="passive"/>
    </net>
    <net code="61" name="Net-(D703-A)" class="Default">
      <node ref="D703" pin="2" pinfunction="A" pintype="passive"/>
      <node ref="R703" pin="1" pintype="passive"/>
    </net>
    <net code="62" name="Net-(F201-Pad1)" class="Default">
      <node ref="F201" pin="1" pintype="passive"/>
      <node ref="J201" pin="4" pintype="passive"/>
    </net>
    <net code="63" name="Net-(JP701-B)" class="Default">
      <node ref="JP701" pin="2" pinfunction="B" pintype="passive"/>
      <node ref="R706" pin="2" pintype="passive"/>
      <node ref="U701" pin="7" pinfunction="WP" pintype="input"/>
    </net>
    <net code="64" name="Net-(Q201-B)" class="Default">
      <node ref="Q201" pin="1" pinfunction="B" pintype="input"/>
      <node ref="R206" pin="2" pintype="passive"/>
      <node ref="R207" pin="1" pintype="passive"/>
    </net>
    <net code="65" name="Net-(Q301-B)" class="Default">
      <node ref="C301" pin="1" pintype="passive"/>
      <node ref="Q301" pin="1" pinfunction="B" pintype="input"/>
      <node ref="R301" pin="2" pintype="passive"/>
      <node ref="R302" pin="1" pintype="passive"/>
    </net>
    <net code="66" name="Net-(Q301-E)" class="Default">
      <node ref="Q301" pin="2" pinfunction="E" pintype="passive"/>
      <node ref="Q302" pin="1" pinfunction="B" pintype="input"/>
    </net>
    <net code="67" name="Net-(Q302-E)" class="Default">
      <node ref="Q302" pin="3" pinfunction="E" pintype="passive"/>
      <node ref="R303" pin="1" pintype="passive"/>
    </net>
    <net code="68" name="Net-(Q401-B)" class="Default">
      <node ref="Q401" pin="1" pinfunction="B" pintype="input"/>
      <node ref="R404" pin="2" pintype="passive"/>
    </net>
    <net code="69" name="Net-(R204-Pad2)" class="Default">
      <node ref="R204" pin="2" pintype="passive"/>
      <node ref="U202" pin="1" pintype="passive"/>
    </net>
    <net code="70" name="Net-(R308-Pad2)" class="Default">
      <node ref="R308" pin="2" pintype="passive"/>
      <node ref="U302" pin="6" pinfunction="LOAD" pintype="passive"/>
    </net>
    <net code="71" name="Net-(T301-P1)" class="Default">
      <node ref="C302" pin="2" pintype="passive"/>
      <node ref="T301" pin="1" pinfunction="P1" pintype="passive"/>
    </net>
    <net code="72" name="Net-(T302-P1)" class="Default">
      <node ref="T302" pin="1" pinfunction="P1" pintype="passive"/>
      <node ref="U302" pin="4" pinfunction="LOAD" pintype="passive"/>
    </net>
    <net code="73" name="Net-(T302-P2)" class="Default">
      <node ref="R309" pin="2" pintype="passive"/>
      <node ref="T302" pin="3" pinfunction="P2" pintype="passive"/>
    </net>
    <net code="74" name="Net-(U301-A)" class="Default">
      <node ref="R304" pin="1" pintype="passive"/>
      <node ref="U301" pin="1" pinfunction="A" pintype="passive"/>
    </net>
    <net code="75" name="Net-(U302-A)" class="Default">
      <node ref="R311" pin="1" pintype="passive"/>
      <node ref="U302" pin="1" pinfunction="A" pintype="passive"/>
    </net>
    <net code="76" name="Net-(U401-F/R)" class="Default">
      <node ref="R402" pin="2" pintype="passive"/>
      <node ref="R407" pin="1" pintype="passive"/>
      <node ref="U401" pin="3" pinfunction="F/R" pintype="input"/>
    </net>
    <net code="77" name="Net-(U401-SHK)" class="Default">
      <node ref="R404" pin="1" pintype="passive"/>
      <node ref="U401" pin="5" pinfunction="SHK" pintype="output"/>
    </net>
    <net code="78" name="Net-(U401-VIN)" class="Default">
      <node ref="C403" pin="1" pintype="passive"/>
      <node ref="U401" pin="9" pinfunction="VIN" pintype="input"/>
    </net>
    <net code="79" name="Net-(U401-VOUT)" class="Default">
      <node ref="R406" pin="1" pintype="passive"/>
      <node ref="U401" pin="10" pinfunction="VOUT" pintype="output"/>
    </net>
    <net code="80" name="Net-(U501-IRQN)" class="Default">
      <node ref="R502" pin="1" pintype="passive"/>
      <node ref="TP503" pin="1" pinfunction="1" pintype="passive"/>
      <node ref="U501" pin="4" pinfunction="IRQN" pintype="open_collector"/>
    </net>
    <net code="81" name="Net-(U501-VBIAS)" class="Default">
      <node ref="C505" pin="1" pintype="passive"/>
      <node ref="U501" pin="9" pinfunction="VBIAS" pintype="passive"/>
    </net>
    <net code="82" name="Net-(U501-VDEC)" class="Default">
      <node ref="C508" pin="1" pintype="passive"/>
      <node ref="C509" pin="1" pintype="passive"/>
      <node ref="U501" pin="1" pinfunction="VDEC" pintype="passive"/>
    </net>
    <net code="83" name="Net-(U501-XTAL/CLOCK)" class="Default">
      <node ref="U501" pin="3" pinfunction="XTAL/CLOCK" pintype="input"/>
      <node ref="Y501" pin="3" pinfunction="OUT" pintype="output"/>
    </net>
    <net code="84" name="Net-(U601A-Cext)" class="Default">
      <node ref="C601" pin="2" pintype="passive"/>
      <node ref="U601" pin="14" pinfunction="Cext" pintype="input"/>
    </net>
    <net code="85" name="Net-(U601A-Clr)" class="Default">
      <node ref="C602" pin="1" pintype="passive"/>
      <node ref="R603" pin="2" pintype="passive"/>
      <node ref="U601" pin="3" pinfunction="Clr" pintype="input"/>
    </net>
    <net code="86" name="Net-(U601A-RCext)" class="Default">
      <node ref="C601" pin="1" pintype="passive"/>
      <node ref="R602" pin="2" pintype="passive"/>
      <node ref="U601" pin="15" pinfunction="RCext" pintype="input"/>
    </net>
    <net code="87" name="unconnected-(J201-Pad1)" class="Default">
      <node ref="J201" pin="1" pintype="passive+no_connect"/>
    </net>
    <net code="88" name="unconnected-(J201-Pad2)" class="Default">
      <node ref="J201" pin="2" pintype="passive+no_connect"/>
    </net>
    <net code="89" name="unconnected-(J201-Pad5)" class="Default">
      <node ref="J201" pin="5" pintype="passive+no_connect"/>
    </net>
    <net code="90" name="unconnected-(J201-Pad6)" class="Default">
      <node ref="J201" pin="6" pintype="passive+no_connect"/>
    </net>
    <net code="91" name="unconnected-(J202-Pad1)" class="Default">
      <node ref="J202" pin="1" pintype="passive+no_connect"/>
    </net>
    <net code="92" name="unconnected-(J202-Pad2)" class="Default">
      <node ref="J202" pin="2" pintype="passive+no_connect"/>
    </net>
    <net code="93" name="unconnected-(J202-Pad5)" class="Default">
      <node ref="J202" pin="5" pintype="passive+no_connect"/>
    </net>
    <net code="94" name="unconnected-(J202-Pad6)" class="Default">
      <node ref="J202" pin="6" pintype="passive+no_connect"/>
    </net>
    <net code="95" name="unconnected-(J701-GPCLK0/GPIO04-Pad7)" class="Default">
      <node ref="J701" pin="7" pinfunction="GPCLK0/GPIO04" pintype="bidirectional+no_connect"/>
    </net>
    <net code="96" name="unconnected-(J701-GPCLK2/GPIO06-Pad31)" class="Default">
      <node ref="J701" pin="31" pinfunction="GPCLK2/GPIO06" pintype="bidirectional+no_connect"/>
    </net>
    <net code="97" name="unconnected-(J701-GPIO16/SPI1_~{CE2}-Pad36)" class="Default">
      <node ref="J701" pin="36" pinfunction="GPIO16/SPI1_~{CE2}" pintype="bidirectional+no_connect"/>
    </net>
    <net code="98" name="unconnected-(J701-GPIO18/SPI1_~{CE0}/PCM_CLK/PWM0-Pad12)" class="Default">
      <node ref="J701" pin="12" pinfunction="GPIO18/SPI1_~{CE0}/PCM_CLK/PWM0" pintype="bidirectional+no_connect"/>
    </net>
    <net code="99" name="unconnected-(J701-GPIO21/SPI1_SCLK/PCM_DOUT-Pad40)" class="Default">
      <node ref="J701" pin="40" pinfunction="GPIO21/SPI1_SCLK/PCM_DOUT" pintype="bidirectional+no_connect"/>
    </net>
    <net code="100" name="unconnected-(J701-SCL_I2C1/GPIO03-Pad5)" class="Default">
      <node ref="J701" pin="5" pinfunction="SCL_I2C1/GPIO03" pintype="bidirectional+no_connect"/>
    </net>
    <net code="101" name="unconnected-(J701-SDA_I2C1/GPIO02-Pad3)" class="Default">
      <node ref="J701" pin="3" pinfunction="SDA_I2C1/GPIO02" pintype="bidirectional+no_connect"/>
    </net>
    <net code="102" name="unconnected-(J701-~{CE1}_SPI0/GPIO07-Pad26)" class="Default">
      <node ref="J701" pin="26" pinfunction="~{CE1}_SPI0/GPIO07" pintype="bidirectional+no_connect"/>
    </net>
    <net code="103" name="unconnected-(T301-NC-Pad2)" class="Default">
      <node ref="T301" pin="2" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="104" name="unconnected-(T301-NC-Pad5)" class="Default">
      <node ref="T301" pin="5" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="105" name="unconnected-(T302-NC-Pad2)" class="Default">
      <node ref="T302" pin="2" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="106" name="unconnected-(T302-NC-Pad5)" class="Default">
      <node ref="T302" pin="5" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="107" name="unconnected-(U301-NC-Pad3)" class="Default">
      <node ref="U301" pin="3" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="108" name="unconnected-(U301-NC-Pad5)" class="Default">
      <node ref="U301" pin="5" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="109" name="unconnected-(U302-NC-Pad3)" class="Default">
      <node ref="U302" pin="3" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="110" name="unconnected-(U302-NC-Pad5)" class="Default">
      <node ref="U302" pin="5" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="111" name="unconnected-(U401-NC-Pad6)" class="Default">
      <node ref="U401" pin="6" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="112" name="unconnected-(U401-NC-Pad7)" class="Default">
      <node ref="U401" pin="7" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="113" name="unconnected-(U401-NC-Pad8)" class="Default">
      <node ref="U401" pin="8" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="114" name="unconnected-(U401-NC-Pad11)" class="Default">
      <node ref="U401" pin="11" pinfunction="NC" pintype="no_connect"/>
    </net>
    <net code="115" name="unconnected-(U401-PD-Pad14)" class="Default">
      <node ref="U401" pin="14" pinfunction="PD" pintype="input+no_connect"/>
    </net>
    <net code="116" name="unconnected-(U501-XTALN-Pad2)" class="Default">
      <node ref="U501" pin="2" pinfunction="XTALN" pintype="output+no_connect"/>
    </net>
    <net code="117" name="unconnected-(U601A-~{Q}-Pad4)" class="Default">
      <node ref="U601" pin="4" pinfunction="~{Q}" pintype="output+no_connect"/>
    </net>
    <net code="118" name="unconnected-(U601B-Cext-Pad6)" class="Default">
      <node ref="U601" pin="6" pinfunction="Cext" pintype="input+no_connect"/>
    </net>
    <net code="119" name="unconnected-(U601B-Q-Pad5)" class="Default">
      <node ref="U601" pin="5" pinfunction="Q" pintype="output+no_connect"/>
    </net>
    <net code="120" name="unconnected-(U601B-RCext-Pad7)" class="Default">
      <node ref="U601" pin="7" pinfunction="RCext" pintype="input+no_connect"/>
    </net>
    <net code="121" name="unconnected-(U601B-~{Q}-Pad12)" class="Default">
      <node ref="U601" pin="12" pinfunction="~{Q}" pintype="output+no_connect"/>
    </net>
  </nets>
</export>
