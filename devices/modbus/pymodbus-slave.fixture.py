"""Units 1 and 2 on pymodbus. Arguments: tcp PORT, rtu-over-tcp PORT, or serial PATH."""
import asyncio
import sys

from pymodbus.constants import Endian
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server import StartAsyncSerialServer, StartAsyncTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer


def registers():
    values = []
    for byte_order, word_order, method, value in [
        (Endian.Big, Endian.Big, "add_16bit_int", -125),
        (Endian.Big, Endian.Big, "add_32bit_float", 53.7),
        (Endian.Big, Endian.Little, "add_32bit_int", -70000),
        (Endian.Little, Endian.Big, "add_32bit_uint", 3000000001),
        (Endian.Little, Endian.Little, "add_64bit_float", 0.1),
    ]:
        builder = BinaryPayloadBuilder(byteorder=byte_order, wordorder=word_order)
        getattr(builder, method)(value)
        values += builder.to_registers()
    return values


def unit(number):
    block = lambda values: ModbusSequentialDataBlock(0, values)
    contacts = [index == 8 + number for index in range(16)]
    return ModbusSlaveContext(
        di=block(contacts), co=block([False] * 8), hr=block(registers()), ir=block([number]), zero_mode=True
    )


mode, where = sys.argv[1:]
context = ModbusServerContext(slaves={1: unit(1), 2: unit(2)}, single=False)
if mode == "serial":
    asyncio.run(StartAsyncSerialServer(context=context, framer=ModbusRtuFramer, port=where, baudrate=9600))
else:
    framer = ModbusSocketFramer if mode == "tcp" else ModbusRtuFramer
    asyncio.run(StartAsyncTcpServer(context=context, framer=framer, address=("127.0.0.1", int(where))))
